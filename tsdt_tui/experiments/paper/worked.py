"""The claims of section 3.3: its worked examples, as the learners run them."""

from collections.abc import Iterator, Mapping, Sequence

from tsdt_tui.debugger.examples import EXAMPLES
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.experiments.paper.verdicts import Claim, Verdict
from tsdt_tui.text import number

_TITLES = {"watkins": "Watkins", "optimistic": "Optimistic", "tsdt": "TSDT"}
Values = Mapping[str, Sequence[float]]
"""By learner: the Q-values that the example watches, or the first few of them."""


def claims() -> Iterator[Claim]:
    yield _claim("Longer traces: Q(A,C)", "longer-traces", {"watkins": [0], "optimistic": [9], "tsdt": [9]})
    detour = {"optimistic": [9, 8, 7], "tsdt": [9, 8, 9]}
    yield _claim("The second difference: Q(B,C), Q(C,B), Q(A,C)", "second-difference", detour)
    yield _claim("… with the replacing lines as printed", "second-difference", detour, trace="replacing")
    halfway = {"watkins": [-1, -2], "optimistic": [-1, -2], "tsdt": [-1, -1]}
    yield _claim("… after the move B→C: Q(B,C), Q(C,B)", "second-difference", halfway, steps=5)
    yield _claim("A shared value: Q(A,C)", "shared-value", {"optimistic": [16], "tsdt": [9]})


def _claim(words: str, name: str, published: Values, *, trace: str | None = None, steps: int | None = None) -> Claim:
    example, found = EXAMPLES[name], {}
    world = example.world()
    for algorithm, values in published.items():
        setup = resolve({"algorithm": algorithm, "trace": trace or example.trace}, world=world)
        run = Run(setup, engine="python", offline=True)
        run.advance(steps=steps, transitions=example.transitions())
        found[algorithm] = [float(run.q[world.find_pair(*pair)]) for pair in example.watch[: len(values)]]
    verdict: Verdict = "holds" if found == published else "does not hold"
    return Claim("3.3", words, _text(published), _text(found), verdict, None)


def _text(values: Values) -> str:
    return "; ".join(f"{_TITLES[name]} {', '.join(map(number, each))}" for name, each in values.items())
