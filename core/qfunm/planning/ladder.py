"""Tuning a contour at several node counts, to find the fewest that cost next to nothing more."""

from qfunm.planning.candidates import NEAR_BEST, Candidate, Judge, Option
from qfunm.planning.contours import Contour
from qfunm.planning.discretisation import points_for
from qfunm.planning.tuning import Landscape, descend

_ITERATIONS = 60
_MOST_LOOPS = 4
_FEWEST_POINTS = 7
_MOST_NODES = 1024


def tuned_options(judge: Judge, start: Candidate, nodes: int | None) -> list[Option]:
    """Return the start's contour tuned for ``nodes``, or for a ladder of powers of two."""
    contour = start.option.contour
    if contour is None or len(contour.coefficients) > _MOST_LOOPS:
        return []
    first = nodes or max(1 << start.register - 1, 64)
    if first > _MOST_NODES or (rung := _tuned(judge, start, first)) is None:
        return []
    rungs = {first: rung}
    count = first
    while nodes is None and count < min(4 * first, _MOST_NODES):
        below, count = rungs[count], 2 * count
        rungs[count] = _tuned(judge, below, count) or below
        if below.fits and below.cost <= NEAR_BEST**2 * rungs[count].cost:
            break
    count = first
    while nodes is None and rungs[count].fits:
        if rungs[count].cost > NEAR_BEST * min(c.cost for c in rungs.values() if c.fits):
            break
        if (rung := _tuned(judge, rungs[count], count // 2)) is None:
            break
        count //= 2
        rungs[count] = rung
    return [candidate.option for candidate in rungs.values()]


def _tuned(judge: Judge, start: Candidate, nodes: int) -> Candidate | None:
    """Tune for one count, correcting the error envelope by the true error where they disagree."""
    assert start.option.contour is not None
    contour: Contour = start.option.contour
    points = points_for(contour.integral, nodes)
    if points < _FEWEST_POINTS:
        return None
    allowance = judge.problem.allowance(start.appraisal.inherited)
    tried: list[Candidate] = []
    calibration = 1.0
    for attempt in range(3):
        landscape = Landscape(
            judge.problem, start.appraisal.oracle, contour, points, allowance, calibration
        )
        contour, envelope = descend(landscape, _ITERATIONS // (1 + attempt))
        candidate = judge.at(Option(contour.integral, start.option.rule, contour), nodes)
        if candidate is None:
            break
        tried.append(candidate)
        believed, true = calibration * envelope / allowance, candidate.error / allowance
        if max(believed, true) < 0.03 or 0.5 < true / believed < 2 or min(believed, true) > 10:
            break
        calibration *= max(true / believed, 0.01)
    return min(
        tried, key=lambda c: c.cost if c.fits else c.cost * c.error / allowance * 10, default=None
    )
