"""Recognises formats that no reader takes, so that a refusal can say what the file is."""

import re

FORMS = "a world is a map, a TOML world, a transition table, a listing or arrays in an .npz"
TABLE_NEEDS = "a transition table needs a header such as state,action,next_state,probability,reward"
POMDP = "a POMDP: it has observations, and here the learner always sees its state"

_SAVE = "save it as plain text"
_BINARY = {
    rb"PK\x03\x04.{26}[^/]*/(?:data\.pkl|\.format_version|\.data)": "a PyTorch file, which is pickled and never loaded",
    rb"PK\x03\x04": f"a workbook or a zip archive; {_SAVE}",
    rb"\xd0\xcf\x11\xe0": f"an Office document; {_SAVE}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed; unpack it first",
    rb"\{\\rtf": f"rich text; {_SAVE}",
    rb"\x89PNG": "a PNG image",
    rb"\xff\xd8\xff": "a JPEG image",
    rb"GIF8[79]a": "a GIF image",
    rb"BM.{4}\0{4}": "a BMP image",
    rb"II\*\0|MM\0\*": "a TIFF image",
    rb"RIFF.{4}WEBP": "a WebP image",
    rb"P[1-6]\s+(?:#[^\n]*\s+)*\d+\s+\d+\s+(?:255|65535)\s": "a Netpbm image",
    rb"%PDF-": "a PDF document",
    rb"\x80[\x02-\x05]": "a pickle, which could run code and is never loaded",
    rb"\x93NUMPY": "one numpy array; a world needs two, saved with np.savez(f, P=P, R=R)",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d": "a MATLAB file; load it with scipy.io.loadmat",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file; read it with pandas, and save it as CSV",
    rb"SQLite format 3": "an SQLite database",
    rb"\x7fELF|MZ\x90\0": "a program",
}
_TEXT = {
    r"(?i:^observations *:)|<pomdpx|^pomdp$": POMDP,
    r'"format": *"tsdt-tui recording"': "a recording, not a world; give it to --open",
    r'"cell_type": *"': "a Jupyter notebook",
    r'\A(?:\s*\{[^\n]*"(?i:r|rew\w*)" *:[^\n]*\} *$){1,2}': (
        "a log in JSON Lines, not a world; give it to tsdt-tui replay"
    ),
    r'\A[\s\[]*+\{\s*+"': f"JSON; {FORMS}",
    r"\A\s*+<[?!a-zA-Z]\w": f"XML or HTML; {FORMS}",
    r"^ *\(define +\(": f"PDDL; {FORMS}",
    r"^ *(?:domain|non-fluents|instance) +[\w-]+ *\{": f"RDDL; {FORMS}",
    r"^ *endmodule\b": f"a PRISM model; {FORMS}",
    r"^version \d.*\n\d+\s+\S+\.map\s": "a MovingAI scenario; give the .map file that it names",
    r"^(?:import \w|from [\w.]+ import |def \w+\(|class \w+[(:])|\A\s*+\{\s*+(?:\d+|'\w*') *:": (
        "Python source, which a world never runs; pass its environment, table or arrays to tsdt_tui.solve"
    ),
}
_YAML = r"(?:(?:#[^\n]*|---| *)\n)*+(?:[\w-]+:(?: [^\n]*)?\n(?:[ -][^\n]*\n|\n)*+){2}"


def binary_kind(head: bytes) -> str | None:
    """What a file is, by its first bytes, if it is not text."""
    return next((kind for sign, kind in _BINARY.items() if re.match(sign, head, re.DOTALL)), None)


def text_kind(text: str) -> str | None:
    """What a text is, if it has the signs of another format."""
    return next((kind for sign, kind in _TEXT.items() if re.search(sign, text[:20_000], re.MULTILINE)), None)


def likely_kind(text: str) -> str | None:
    """What a text seems to be that no reader knows. None if it may be a faulty map."""
    top = text[:20_000]
    if re.match(_YAML, top):
        return f"YAML or a list of settings; {FORMS}"
    lines = [line for line in top.split("\n") if line.strip()]
    cells = re.findall(r"""[^\s,;|\[\]()"']+""", top)
    numbers = [cell for cell in cells if re.fullmatch(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?", cell)]
    if len(numbers) >= max(2 * len(lines), 0.8 * len(cells)) and len(set(numbers)) > 3:
        values = set(map(float, numbers))
        if len(values) > 10 or not all(value.is_integer() for value in values):
            return f"a table of numbers without a header; {TABLE_NEEDS}"
    words = [cell for cell in cells if re.search(r"[a-z]{3}", cell) and len(set(cell.lower()) - set("sfhgcotx.#")) > 1]
    if len(words) > max(len(lines), len(cells) / 3):
        return f"text of a kind that cannot be read as a world; {FORMS}"
    return None
