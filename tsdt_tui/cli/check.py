"""`tsdt-tui check`."""

from typing import Any

import click

from tsdt_tui.cli.options import count_flag, given, settings_flags
from tsdt_tui.cli.output import console, print_notes
from tsdt_tui.diagnosis.check.check import check, prepare
from tsdt_tui.diagnosis.check.report import paragraphs, summary
from tsdt_tui.learners import FLAT
from tsdt_tui.text import plain


@click.command()
@click.argument("path", metavar="LEARNER.py")
@click.option("--against", required=True, metavar="NAME", help=f"Our learner: {', '.join(FLAT)}.")
@count_flag("--episodes", 1, 100_000, default="50", help="Episodes in each round, at least. [50]")
@settings_flags
def command(path: str, against: str, episodes: int, **flags: Any) -> int:
    """Feed your learner and one of ours the same transitions, and show the first update that differs.

    Further rounds try settings that show what the defaults hide, but never change one that you gave.
    The exit status is 1 if there is a difference.
    """
    rounds = prepare(path, against, given(flags), episodes)
    world, out = rounds[0].reference.world, console()

    def say(line: str, style: str | None = None) -> None:
        out.print(plain(line), style=style, soft_wrap=True)

    print_notes(world.notes)
    say(f"{path} against {against} on {world.name}", "bold")
    for place, verdict in enumerate(check(rounds), 1):
        say(summary(verdict, place))
    if not verdict.difference:
        say("No difference.", "bold green")
    for heading, *lines in paragraphs(verdict):
        say("")
        say(heading, "bold")
        for line in lines:
            say(f"  {line}")
    return int(bool(verdict.difference))
