"""Tuning contours at several node counts, to find the fewest that cost next to nothing more."""

import math

from qfunm.planning.candidates import NEAR_BEST, Candidate, Judge, Option
from qfunm.planning.contours import Contour
from qfunm.planning.discretisation import points_for
from qfunm.planning.tuning import Landscape, descend

_ITERATIONS = 70
_MOST_LOOPS = 4
_FEWEST_POINTS = 7
_MOST_NODES = 1024


def tuned_options(judge: Judge, starts: list[Candidate], nodes: int | None) -> list[Option]:
    """Return contours tuned for ``nodes``, or for a ladder of powers of two."""
    firsts = [_first_rung(judge, start, nodes) for start in _promising(starts)]
    # A rung that is a little short of nodes may still have the best shape.
    rungs = sorted(filter(None, firsts), key=lambda rung: _merit(judge, rung, 0.05))
    if not rungs or nodes is not None:
        return [rung.option for rung in rungs]
    ladder = rungs[:1]
    while (count := 2 << ladder[-1].register) <= _MOST_NODES and len(ladder) < 4:
        below = ladder[-1]
        # A rung with error to spare has already taken the shape that it wants.
        if below.error < 1e-3 * judge.problem.tol or not (rung := _tuned(judge, below, count)):
            break
        ladder.append(rung)
        if _merit(judge, below) <= NEAR_BEST**2 * _merit(judge, rung):
            break
    while _merit(judge, ladder[0]) <= NEAR_BEST * min(_merit(judge, rung) for rung in ladder):
        if not (rung := _tuned(judge, ladder[0], (1 << ladder[0].register) // 2)):
            break
        ladder.insert(0, rung)
    return [rung.option for rung in ladder + rungs[1:]]


def _contour(candidate: Candidate) -> Contour:
    assert candidate.option.contour is not None
    return candidate.option.contour


def _promising(starts: list[Candidate]) -> list[Candidate]:
    """Return the best start, and the best with the fewest loops, which often tunes further."""

    def loops(start: Candidate) -> int:
        return len(_contour(start).coefficients)

    # A start that needs many nodes is slow to tune, and seldom ends up cheaper.
    ordered = sorted(starts, key=lambda start: start.cost * 1.07 ** max(start.register, 6))
    tunable = [start for start in ordered if loops(start) <= _MOST_LOOPS]
    return list(dict.fromkeys([min(tunable, key=loops), tunable[0]])) if tunable else []


def _first_rung(judge: Judge, start: Candidate, nodes: int | None) -> Candidate | None:
    count = nodes or max((1 << start.register) // 2, 64)
    return _tuned(judge, start, count) if count <= _MOST_NODES else None


def _merit(judge: Judge, candidate: Candidate, steepness: float = 2) -> float:
    """Return the cost, raised where the error is too large."""
    allowance = judge.problem.allowance(candidate.appraisal.inherited)
    excess = min(max(1.0, candidate.error / (0.7 * allowance)), 1e100)
    return candidate.cost * math.pow(excess, steepness)


def _tuned(judge: Judge, start: Candidate, nodes: int) -> Candidate | None:
    """Tune for one count, correcting the error envelope by the true error where they disagree."""
    contour = _contour(start)
    points = points_for(contour.integral, nodes)
    allowance = judge.problem.allowance(start.appraisal.inherited)
    tried: list[Candidate] = []
    calibration = 0.5
    for attempt in range(2 * (points >= _FEWEST_POINTS)):
        oracle = start.appraisal.oracle
        landscape = Landscape(judge.problem, oracle, contour, points, allowance, calibration)
        contour, envelope = descend(landscape, _ITERATIONS // (1 + attempt))
        option = Option(contour.integral, start.option.rule, contour)
        if envelope == math.inf or (candidate := judge.at(option, nodes)) is None:
            break
        tried.append(candidate)
        believed, true = max(calibration * envelope / allowance, 1e-30), candidate.error / allowance
        if max(believed, true) < 0.03 or 0.4 < true / believed < 2 or min(believed, true) > 10:
            break
        calibration *= max(true / believed, 0.03)
    return min(tried, key=lambda candidate: _merit(judge, candidate), default=None)
