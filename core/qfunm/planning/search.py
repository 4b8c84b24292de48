"""The search over contours, integrals, rules and node counts."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from qfunm.errors import QfunmError
from qfunm.interfaces.components import Domain
from qfunm.interfaces.function import Integral
from qfunm.planning.candidates import Candidate, Judge, Option, finalists
from qfunm.planning.constants import with_constant
from qfunm.planning.contours import Circle, Contour
from qfunm.planning.discretisation import MOST_POINTS, Rule
from qfunm.planning.enclosures import starting_contours
from qfunm.planning.explicit import ExplicitSpectrum
from qfunm.planning.functions import Target
from qfunm.planning.judging import find_judge, no_judge
from qfunm.planning.ladder import tuned_options
from qfunm.planning.problem import Problem
from qfunm.planning.reference import natural_rules
from qfunm.progress import report_progress
from qfunm.registry.catalogue import built_ins
from qfunm.registry.loading import built_in

_CLUSTERINGS = 3
_EASY_REGISTER = 10
# The most that tuning is expected to gain, beyond which a contour is not worth judging.
_TUNING_GAIN = 3


def search(
    problem: Problem, target: Target, rule: Rule | None, circle: Circle | None, nodes: int | None
) -> tuple[list[Candidate], Judge]:
    """Return the cheapest few candidates, and the judge of their errors."""
    natural = natural_rules()
    if circle is None:
        offered = target.integrals(problem.spectrum.points)
        judge, starts, loops = _survey(problem, target, offered, natural, nodes)
        report_progress("planning", 1, 4)
        if problem.construction.name == "balanced":
            loops += tuned_options(judge, starts, nodes)
    else:
        offered = []
        loops = [Option(Contour.of_circle(target, circle).integral, natural[Domain.PERIODIC])]
        judge = find_judge(problem, target, loops) or _judge_of_circle(problem, target, loops)
        starts = judge.cheapest(loops, None) if rule else []
    report_progress("planning", 2, 4)
    if rule is None:
        rules = [Rule(built_in("quadrature", entry.name)) for entry in built_ins("quadrature")]
        options = loops + [Option(i, r) for i in offered for r in rules if i.domain in r.domains]
    else:
        options = [replace(loop, rule=rule) for loop in loops] + [Option(i, rule) for i in offered]
    candidates = judge.cheapest(options, nodes)
    report_progress("planning", 3, 4)
    if candidates:
        return finalists(candidates, problem.tol), judge
    if rule is not None and nodes is None and starts:
        raise rule.refusal(f"does not converge to tol = {problem.tol:.3g} in {MOST_POINTS} points")
    raise QfunmError(
        f"No sum of {nodes or f'up to {MOST_POINTS}'} terms is usable at tol = {problem.tol:.3g}: "
        "the spectrum is too wide or too near a singularity or the contour. Use a larger tol, more "
        "nodes, a tighter region or a contour with more room."
    )


def _judge_of_circle(problem: Problem, target: Target, loops: list[Option]) -> Judge:
    """Judge a circle that converges too slowly to judge itself, by the planner's own contours."""
    if target.singularities is None:
        raise no_judge(problem, target, loops)
    return _survey(problem, target, [], natural_rules(), None)[0]


def _contours(problem: Problem, target: Target, nodes: int | None) -> Iterator[list[Contour]]:
    spectrum = problem.spectrum
    divisible = isinstance(spectrum, ExplicitSpectrum)
    constant = problem.construction.name == "balanced" and (nodes is None or nodes >= 8)
    for group in starting_contours(target, spectrum.points, spectrum.size, divisible=divisible):
        yield [with_constant(problem, contour) for contour in group] if constant else group


def _survey(
    problem: Problem,
    target: Target,
    integrals: list[Integral],
    natural: dict[Domain, Rule],
    nodes: int | None,
) -> tuple[Judge, list[Candidate], list[Option]]:
    """Return a judge, the closed contours that work, and all that were considered.

    More loops are tried only while the fewer ones fail or need many nodes.
    """
    contours = _contours(problem, target, nodes)
    offered = [Option(integral, natural[integral.domain]) for integral in integrals]
    judge = None
    starts: list[Candidate] = []
    loops: list[Option] = []
    while True:
        groups = [
            [Option(contour.integral, natural[Domain.PERIODIC], contour) for contour in group]
            for group in itertools.islice(contours, _CLUSTERINGS)
        ]
        fresh = list(itertools.chain.from_iterable(groups))
        loops += fresh
        judge = judge or find_judge(problem, target, fresh + offered)
        if judge is not None:
            rivals = judge.cheapest(offered, None)
            for group in groups:
                best = min((c.cost for c in starts + rivals if c.fits), default=math.inf)
                starts += judge.cheapest(group, None, _TUNING_GAIN * best)
            if any(candidate.register <= _EASY_REGISTER for candidate in starts + rivals):
                break
        if not fresh:
            break
    if judge is None:
        raise no_judge(problem, target, loops)
    return judge, starts, loops
