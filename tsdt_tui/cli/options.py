"""Flags that several commands share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from tsdt_tui.engine.run import ENGINES
from tsdt_tui.engine.settings import ASSIGNED, OPTIONS, Option, Parser, one_of, whole
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS
from tsdt_tui.worlds.loading import WORLDS

Command = TypeVar("Command", bound=Callable[..., Any])
FILE = click.Path(path_type=Path, readable=False)


def settings_flags(command: Command) -> Command:
    """Add a flag for each setting. They arrive as keyword arguments, unparsed: see `given`."""
    for option in reversed(OPTIONS.values()):
        kind: dict[str, Any] = {"is_flag": True} if option.is_switch else {"metavar": option.metavar}
        flag = click.option(option.flag, option.name, multiple=option.name in ASSIGNED, help=_help(option), **kind)
        command = flag(command)
    return command


def listed_switches(command: click.Command) -> click.Command:
    """Let a switch take a list too, as in `--backward-replay=false,true`."""
    for index, parameter in enumerate(command.params):
        if (option := OPTIONS.get(parameter.name or "")) and option.is_switch:
            names = [option.flag, option.name]
            command.params[index] = click.Option(
                names, is_flag=False, flag_value="true", metavar="[false,true]", help=option.help
            )
    return command


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user gave, of those that `settings_flags` added."""
    return {name: value for name, value in flags.items() if value not in (None, False, ())}


def checked(flag: str, parser: Parser, **more: Any) -> Callable[[Command], Command]:
    """A flag whose value is checked as a setting's is, with the same kind of message."""
    return click.option(flag, callback=lambda _, __, raw: None if raw is None else parser(flag[2:], raw), **more)


def count_flag(flag: str, low: int, high: int, **more: Any) -> Callable[[Command], Command]:
    return checked(flag, whole(low, high), metavar="N", type=str, **more)


engine_flag = checked(
    "--engine",
    one_of(*ENGINES),
    default="auto",
    metavar="|".join(ENGINES),
    help="auto compiles long runs when numba is installed. The results are the same.",
)
json_flag = click.option("--json", "as_json", is_flag=True, help="Print strict JSON.")
force_flag = click.option("--force", is_flag=True, help="Let --save replace a file without asking.")


def confirm_replacing(path: Path) -> None:
    if os.path.isfile(path):
        if not (os.isatty(0) and os.isatty(2)):
            raise InputError(f"{path} exists; add --force to replace it")
        if not click.confirm(f"Replace {click.format_filename(path)!r}?", err=True):
            raise InputError(f"{path} was left as it is")


def _help(option: Option) -> str:
    names = {"algorithm": list(LEARNERS), "world": list(WORLDS)}.get(option.name)
    choices = f" Built in: {', '.join(names)}." if names else ""
    default = "" if option.default in (None, (), "") or option.is_switch else f" [{option.default}]"
    return option.help + choices + default
