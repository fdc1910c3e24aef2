"""How the app was asked to behave, and what a kiosk allows."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from tsdt_tui.debugger.timeline import BUDGET
from tsdt_tui.engine.settings import MAX_POSITION
from tsdt_tui.worlds.grid import MAX_SIDE


class Limits(NamedTuple):
    history_bytes: int = BUDGET
    last_step: int = MAX_POSITION
    steps_a_second: int | None = None
    core_share: float = 1.0
    interventions: int | None = None
    map_side: int = MAX_SIDE


KIOSK = Limits(
    history_bytes=8 << 20, last_step=1_000_000, steps_a_second=10_000, core_share=1 / 3, interventions=500, map_side=16
)


@dataclass(frozen=True)
class Options:
    charset: Literal["unicode", "console", "ascii"] = "unicode"
    low_bandwidth: bool = False
    dark: bool = True
    demo: bool = False
    kiosk: bool = False
    idle_seconds: float | None = None

    @property
    def limits(self) -> Limits:
        return KIOSK if self.kiosk else Limits()

    @property
    def frames(self) -> float:
        """A second, while something runs."""
        return 4 if self.low_bandwidth else 12
