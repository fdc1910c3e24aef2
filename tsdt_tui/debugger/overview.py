"""A whole run at a glance, for the timeline: how it fared, what the user did to it, and where it stopped."""

from typing import Literal, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.scenario import Intervention
from tsdt_tui.debugger.timeline import Timeline

MarkKind = Literal["noise", "rate", "map", "drive", "hit", "fault"]


class Mark(NamedTuple):
    step: int
    kind: MarkKind


class Overview(NamedTuple):
    furthest: int
    end: int
    """See `Timeline.end`."""
    span: int
    """The step at the axis's end: a round number, so that the scale seldom moves."""
    steps: Floats
    suboptimality: Floats
    """The first learner's total at each of `steps`."""
    marks: tuple[Mark, ...]

    def losses(self, parts: int) -> Floats:
        """The mean loss a step in that many equal parts of the span. Past the last total, it is the last rate."""
        if len(self.steps) < 2:
            return np.zeros(parts)
        size = self.span / parts
        ends = np.maximum(np.minimum((np.arange(parts) + 1) * size, self.steps[-1]), min(size, self.steps[-1]))
        totals = [np.interp(at, self.steps, self.suboptimality) for at in (ends - size, ends)]
        losses: Floats = (totals[0] - totals[1]) / np.minimum(size, ends)
        return losses


def overview_of(timeline: Timeline) -> Overview:
    furthest = max(timeline.furthest, timeline.position)
    totals = [each for each in timeline.checkpoints.totals() if each[0] <= furthest]
    steps, suboptimality = np.array(totals, float).reshape(-1, 2).T
    marks = [Mark(each.step, _kind(each)) for each in timeline.interventions]
    marks += [Mark(step, "hit") for step in timeline.hit_steps]
    transitions, watched = timeline.scenario.transitions, timeline.scenario.watched
    marks += [Mark(fault.step, "fault") for fault in (watched.faults[::-1] if watched else ())]
    span = _round_up(furthest) if transitions is None else transitions.steps
    return Overview(furthest, timeline.end, span, steps, suboptimality, tuple(marks))


def _kind(intervention: Intervention) -> MarkKind:
    if intervention.plan:
        return "map"
    return "drive" if intervention.action else "noise" if "noise" in intervention.changes else "rate"


def _round_up(step: int) -> int:
    unit: int = 10 ** max(2, len(str(step)) - 1)
    return next(unit * times for times in (1, 2, 3, 5, 10) if unit * times >= step)
