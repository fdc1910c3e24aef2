"""How the app shows a learner: lines of pseudocode and columns of its trace, and those that learners share."""

from typing import NamedTuple

UNNUMBERED = 0
"""For a line beside a script's own numbers. None is for one that its source does not print."""


class Line(NamedTuple):
    """A line of pseudocode.

    `worked` is the line with numbers in place. Its fields name values in the journal, and it is shown when
    they are all there. `{x:yes|no}` picks words by the truth of x, and `{x:pair}` and `{x:state}` give a name.
    `{x:mean}` spells out a mean over counted outcomes.
    """

    number: int | None
    text: str
    worked: str = ""


class Column(NamedTuple):
    """A column of the trace pane. `key` names a value in the journal."""

    title: str
    key: str
    about: str


REWARD = Column("r", "r", "the reward of that step")
SUCCESSOR = Column("s′", "successor", "the state that it led to")
DELTA = Column("δ", "delta", "the difference between the target and the value")
ELIGIBILITY = Column("e", "e", "eligibility: the entry's share of δ, which decays by γλ a step")
OUTCOMES = Column("led to", "outcomes", "every state that the pair has led to, and how many times; +n counts the rest")
SUBOPTIMAL_LINE = Line(6, "if Q(s,a) < V(s):", "Q{pair:pair} = {taken} < V = {top}? {suboptimal:yes|no}")


def take_action(number: int) -> Line:
    return Line(number, "take a, observe r and s′", "take {pair:pair}: r = {reward}, s′ = {next_state:state}")


def choose_next(number: int | None) -> Line:
    return Line(number, "choose a′ in s′", "choose a′: {next_pair:pair}")


def for_each_entry(number: int) -> Line:
    return Line(number, "for each entry (s,a), newest first:", "entry {entry:pair}:")


def visit_line(number: int) -> Line:
    return Line(number, "e(s,a) ← 1, or + 1 if accumulating", "e{pair:pair} = {visited}")


def update_line(number: int) -> Line:
    return Line(number, "  Q(s,a) ← Q(s,a) + α·e·δ", "  Q = {before} + {alpha}·{e}·{delta} = {after}")


def spread_lines(loop: int, update: int, decay: int) -> tuple[Line, ...]:
    return (
        for_each_entry(loop),
        update_line(update),
        Line(decay, "  e ← γ·λ·e", "  e = {gamma}·{lam}·{e} = {decayed}"),
    )


def count_line(number: int) -> Line:
    return Line(number, "count (r, s′) in the model of (s,a)", "this outcome in {seen} of {tries} tries")


def backup_line(number: int) -> Line:
    return Line(number, "  Q(s,a) ← mean of r + γ·V(s′)", "  Q = {outcomes:mean} = {after}")
