"""How much the agent loses in an episode, as it learns."""

from rich.segment import Segment

from tsdt_tui.chart import Series, chart, legend
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.text import number
from tsdt_tui.ui.frame import Frame
from tsdt_tui.ui.lines import Line, of_text, prose, width_of
from tsdt_tui.ui.panes.pane import Pane


class CurvePane(Pane[Frame]):
    HELP = (
        f"An episode's suboptimality is the sum of Q* − V* over its moves, so 0 is perfect. The curve is its mean "
        f"over the last {WINDOW} episodes, as in the paper. It levels off at the cost of exploring. Below is the "
        "number of starts from which the greedy policy is optimal, or, with noise, that policy's expected loss."
    )

    def __init__(self, *, id: str) -> None:
        super().__init__(id=id, classes="box")

    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        look, run = shown.look, shown.run
        means = run.curve[1] if run.setup.solution else run.curve[1][:0]
        self.entitle("Suboptimality" + (f" {number(means[-1], 3)}" if len(means) else ""), str(run.quality))
        if not len(means):
            why = "Press e to finish the first episode." if run.setup.solution else "Needs a --world."
            return [[]] * ((height - 2) // 2) + prose(look, why, width, look.muted, margin="  ")
        series = [
            Series(each.setup.learner.name, *each.curve, style=str(style))
            for each, style in zip(shown.runs, look.series, strict=False)
        ]
        key: list[Line] = []
        if len(series) > 1:
            key = [[Segment(" "), *of_text(legend(series))]]
            if width_of(key[0]) > width:
                short = [each._replace(label=each.label[: max(1, width // len(series) - 4)]) for each in series]
                key = [[Segment(" "), *of_text(legend(short))]]
        drawn = chart(series, width - 1, height - len(key), x_label="episodes", axis_style=str(look.muted))
        return [*map(of_text, drawn), *key]
