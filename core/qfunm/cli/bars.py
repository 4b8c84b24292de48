"""Progress bars on a terminal's stderr, for the stages that last over a second."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from qfunm.cli.terminal import is_terminal, plain
from qfunm.progress import hookimpl, observe

_PATIENCE = 1.0


@dataclass(frozen=True)
class _Stage:
    start: float
    heard: float
    share: float

    def remaining(self, now: float) -> str:
        """Extrapolate from the last report, and count down until the next."""
        left = self.start + (self.heard - self.start) / self.share - now if self.share else 0
        return f"{_duration(left)} left" if left > 0 else f"{_duration(now - self.start)} so far"


def _duration(seconds: float) -> str:
    minutes, second = divmod(max(1, round(seconds)), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


class Bars:
    """An observer that rich draws from a thread, so a stage that is silent for long still shows."""

    def __init__(self, only: str | None = None) -> None:
        self._only = only
        self._stages: dict[str, _Stage] = {}

    @hookimpl
    def qfunm_progress(self, stage: str, done: float, total: float) -> None:
        if self._only not in (None, stage):
            return
        share = min(max(done / total, 0.0), 1.0) if total > 0 else 1.0
        now, before = time.monotonic(), self._stages.get(stage)
        others = {name: state for name, state in self._stages.items() if name != stage}
        # The drawing thread reads the dictionary, so it is replaced and never changed.
        if share < 1:
            others[stage] = _Stage(before.start if before else now, now, share)
        self._stages = others

    def __rich__(self) -> RenderableType:
        grid, now = Table.grid(padding=(0, 1)), time.monotonic()
        for name, stage in self._stages.items():
            if now - stage.start > _PATIENCE:
                bar = ProgressBar(1, stage.share, width=30, pulse=not stage.share)
                figures = f"{stage.share:4.0%}  {stage.remaining(now)}"
                grid.add_row(plain(name.ljust(10)), bar, plain(figures))
        return grid


@contextmanager
def progress_bars(only: str | None = None) -> Iterator[None]:
    """Show each stage of a block, or ``only`` one. The block must not write to stdout."""
    if not is_terminal(sys.stderr):
        yield
        return
    bars, console = Bars(only), Console(stderr=True)
    with Live(bars, console=console, transient=True, redirect_stdout=False), observe(bars):
        yield
