"""``qfunm check``: the conformance suite, a plugin at a time."""

from collections import Counter
from dataclasses import dataclass

from qfunm import testing
from qfunm.cli.bars import progress_bars
from qfunm.cli.listing import selectors
from qfunm.cli.terminal import plain, show, width, wrapped
from qfunm.errors import QfunmError
from qfunm.progress import part_of_stage
from qfunm.registry.catalogue import KINDS, checked_kind, find
from qfunm.registry.options import parse_selector

_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}


@dataclass(frozen=True)
class _Outcome:
    name: str
    status: str
    message: str


def check_plugins(kind: str | None, name: str | None) -> bool:
    """Check one plugin, all of a kind or all of them, and say whether none failed."""
    kinds = KINDS if kind is None else (checked_kind(kind),)
    if name is None:
        chosen = [pair for each in kinds for pair in selectors(each).items()]
    else:
        chosen = [(name, find(kinds[0], parse_selector(name)[0]))]
    tally: Counter[str] = Counter()
    for selector, entry in chosen:
        if (extra := entry.missing_extra) is None:
            outcomes = _outcomes(entry.kind, selector)
        else:
            remedy = f"Its SDK is missing. Install the extra {extra!r}, qfunm[{extra}]."
            if name is not None:
                raise QfunmError(f"The {entry.kind} {name!r} cannot be checked. {remedy}")
            outcomes = [_Outcome("load", "skipped", remedy)]
        tally[_report(f"{entry.kind} {selector}", outcomes, in_full=name is not None)] += 1
    if name is None:
        show("", plain(f"Plugins: {_counts(tally)}.", "bold"))
    return not tally["failed"]


def _outcomes(kind: str, selector: str) -> list[_Outcome]:
    try:
        with progress_bars(only="checks"), part_of_stage("checks", 0, 1):
            report = testing.check(kind, selector)
    except QfunmError as refusal:
        return [_Outcome("load", "failed", str(refusal))]
    return [_Outcome(result.name, result.status, result.message) for result in report.results]


def _report(plugin: str, outcomes: list[_Outcome], *, in_full: bool) -> str:
    """Print a plugin's verdict, above every check or only those that explain it, and return it."""
    tally = Counter(outcome.status for outcome in outcomes)
    verdict = "failed" if tally["failed"] else "passed" if tally["passed"] else "skipped"
    start = plain(f"{verdict:<9}", _STYLES[verdict]) + plain(plugin)
    show(start + plain(f" ({_counts(tally)})", "dim"))
    for outcome in outcomes:
        if in_full or outcome.status == verdict != "passed":
            show(plain(f"  {outcome.status:<9}", _STYLES[outcome.status]) + plain(outcome.name))
            if outcome.status != "passed":
                show(*wrapped(outcome.message, width(), " " * 11))
    return verdict


def _counts(tally: Counter[str]) -> str:
    return ", ".join(f"{tally[status]} {status}" for status in _STYLES if tally[status])
