"""The broadcast hook through which long work reports to observers."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import pluggy

hookimpl = pluggy.HookimplMarker("qfunm")
"""Marks a plugin's ``qfunm_<kind>`` hook, or an observer's ``qfunm_progress``."""

hookspec = pluggy.HookspecMarker("qfunm")


class _Specification:
    @hookspec
    def qfunm_progress(self, stage: str, done: float, total: float) -> None:
        """Hear that ``done`` of ``total`` units of ``stage`` are complete."""


_observers = pluggy.PluginManager("qfunm")
_observers.add_hookspecs(_Specification)

# The stage being reported in parts, and the start and width of the current part within it.
_part: ContextVar[tuple[str, float, float]] = ContextVar("part", default=("", 0.0, 1.0))


def report_progress(stage: str, done: float, total: float) -> None:
    """Tell every observer how far ``stage`` ("planning", "phases", "simulation") has come."""
    outer, start, width = _part.get()
    if outer == stage and not width:
        return
    if outer == stage:
        done, total = start + width * done / total, 1.0
    _observers.hook.qfunm_progress(stage=stage, done=done, total=total)


@contextmanager
def part_of_stage(stage: str, index: int, count: int) -> Iterator[None]:
    """Make the reports within a block count as part ``index`` of ``count`` equal parts."""
    outer, start, width = _part.get()
    if outer != stage:
        start, width = 0.0, 1.0
    report_progress(stage, index, count)
    token = _part.set((stage, start + width * index / count, width / count))
    try:
        yield
    finally:
        _part.reset(token)
    report_progress(stage, index + 1, count)


@contextmanager
def silence(stage: str) -> Iterator[None]:
    """Drop the reports of ``stage`` within a block, whose caller reports for it."""
    token = _part.set((stage, 0.0, 0.0))
    try:
        yield
    finally:
        _part.reset(token)


@contextmanager
def observe(observer: object) -> Iterator[None]:
    """Send progress to ``observer``'s hook ``qfunm_progress(stage, done, total)`` for a block."""
    try:
        _observers.register(observer)
        yield
    finally:
        if _observers.is_registered(observer):
            _observers.unregister(observer)
