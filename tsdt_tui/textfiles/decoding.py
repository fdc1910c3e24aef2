"""From a path to text: what kind of file it is, how large, and in which encoding."""

import codecs
import contextlib
import io
import os
import re
import stat
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from tsdt_tui.errors import InputError
from tsdt_tui.textfiles.other_formats import binary_kind

MAX_BYTES = 20_000_000
PIPE_SECONDS = 5.0
LONGEST_LINE = 100_000
_BLOCK = 1 << 18

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_FENCE = re.compile(r"\A```\w*$|^```\s*+\Z", re.MULTILINE)
"""What is left around a block that was copied from Markdown."""
_NOT_LATIN = re.compile(rb"[\x80-\xff]{3}|(?<![a-zA-Z])[\x80-\xff]{2}(?![a-zA-Z])|[\x81\x8d\x8f\x90\x9d]")
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "big5"]


class TextFile:
    """A file whose lines can be gone through any number of times, though only once at a time."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name, self._file = name, file
        self._encoding, self.notes = _detect(name, file)
        self.size = file.seek(0, io.SEEK_END)

    @property
    def position(self) -> int:
        """About how many bytes of `size` have been read."""
        return self._file.tell()

    @contextlib.contextmanager
    def lines(self) -> Iterator[Iterator[str]]:
        self._file.seek(0)
        text = io.TextIOWrapper(self._file, self._encoding, newline="")

        def lines() -> Iterator[str]:
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
                if len(line) == LONGEST_LINE:
                    raise InputError(f"{self.name}, line {number}: a line may have up to {LONGEST_LINE:,} characters")
                yield line.rstrip("\x1a")

        try:
            yield lines()
        finally:
            # The wrapper would otherwise close the file when it is collected.
            if not self._file.closed:
                text.detach()


def read_bytes(name: str) -> bytes:
    """The contents of a world's file, which has a limit on its size."""
    with opened(name, pipe_bytes=MAX_BYTES, pipe_seconds=PIPE_SECONDS) as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise InputError(f"{name} is larger than {MAX_BYTES // 10**6} MB, the limit for a world")
        return file.read()


def decoded(name: str, data: bytes) -> tuple[str, tuple[str, ...]]:
    """The text with its lines ended by newlines, and what the user should know about its decoding."""
    encoding, notes = _detect(name, io.BytesIO(data))
    # Ctrl-Z is how DOS tools end a file.
    text = data.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
    return _FENCE.sub("", text.replace("\r\n", "\n").replace("\r", "\n")), notes


@contextlib.contextmanager
def opened(name: str, *, pipe_bytes: int, pipe_seconds: float) -> Iterator[IO[bytes]]:
    """A file that can be read more than once. A pipe is first copied, if it ends within the two limits."""
    path = Path(os.path.expanduser(name))
    with contextlib.ExitStack() as stack:
        try:
            mode = path.stat().st_mode
            if stat.S_ISREG(mode):
                file: IO[bytes] = stack.enter_context(path.open("rb"))
                file.read(1)
            elif stat.S_ISFIFO(mode):
                import tempfile

                file = stack.enter_context(tempfile.TemporaryFile())
                _drain(path, file, pipe_bytes, pipe_seconds)
            else:
                raise InputError(f"it is a {'folder' if stat.S_ISDIR(mode) else 'device'}, not a file")
            file.seek(0)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
        yield file


def title_note(name: str, line: int, title: str) -> str:
    return f"{name}, line {line}: skipped '{title[:40]}' as a title"


@contextlib.contextmanager
def located(where: str) -> Iterator[None]:
    """Puts `where` before the message of an `InputError` in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _detect(name: str, file: IO[bytes]) -> tuple[str, tuple[str, ...]]:
    """An encoding in which the whole file reads without an error, and a note if it is a guess."""
    file.seek(0)
    head = file.read(4096)
    if kind := binary_kind(head):
        raise InputError(f"{name} is {kind}")
    marked = next((codec for mark, codec in _MARKS.items() if head.startswith(mark)), None) or _bare_utf16(head)
    line = _first_fault(name, file, marked or "utf-8")
    if line is None:
        return marked or "utf-8", ()
    guess = None if marked else _code_page(file)
    if guess is None or _first_fault(name, file, guess) is not None:
        expected = (marked or "utf-8").removesuffix("-sig").upper()
        raise InputError(f"{name}, line {line}: the text is not valid {expected}; save the file as UTF-8")
    return guess, (f"{name} is not UTF-8, and was read as {guess}; if names look wrong, save it as UTF-8",)


def _drain(path: Path, copy: IO[bytes], most: int, seconds: float) -> None:
    if not hasattr(os, "O_NONBLOCK"):  # Windows cannot wait for a pipe with a time limit
        raise InputError("it is a pipe; save its output to a file")
    import select

    deadline = time.monotonic() + seconds
    # Opened the usual way, a pipe that nobody writes to would block for ever.
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        while (left := deadline - time.monotonic()) > 0 and select.select([pipe], [], [], left)[0]:
            block = pipe.read(_BLOCK)
            if block == b"":
                return
            copy.write(block or b"")
            if copy.tell() > most:
                raise InputError(f"the pipe did not end within {most // 10**6:,} MB")
    raise InputError(f"the pipe did not end within {seconds:g} seconds; save its output to a file")


def _bare_utf16(head: bytes) -> str | None:
    """Without its mark, UTF-16 shows in the zero half of each ASCII character."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 4, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_fault(name: str, file: IO[bytes], codec: str) -> int | None:
    """The first line that `codec` cannot decode."""
    file.seek(0)
    decoder, line = codecs.getincrementaldecoder(codec)("strict"), 1
    while True:
        block, state = file.read(_BLOCK), decoder.getstate()
        try:
            text = decoder.decode(block, not block)
        except UnicodeError:
            decoder.setstate(state)
            decoder.errors = "replace"
            return line + decoder.decode(block).partition("\ufffd")[0].count("\n")
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            raise InputError(f"{name}, line {line}: a zero byte, so this is not a text file")
        if not block:
            return None
        line += text.count("\n")


def _code_page(file: IO[bytes]) -> str | None:
    from charset_normalizer import from_bytes

    file.seek(0)
    sample = b""
    while len(sample) < 8192 and (line := file.readline(_BLOCK)):
        if not line.isascii():
            sample += line
    text = sample.decode("utf-8", "replace")
    if sum(not char.isascii() for char in text) >= 2 * text.count("\ufffd"):
        return None  # UTF-8 with a stray byte, which any code page would turn to nonsense
    # A few words are too little for statistics, but accents that stand among ASCII letters are a Latin alphabet's.
    if not _NOT_LATIN.search(sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
