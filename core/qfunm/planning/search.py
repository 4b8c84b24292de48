"""The search over contours, integrals, rules and node counts."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from qfunm.algebra.tolerances import out_of_precision
from qfunm.errors import QfunmError
from qfunm.interfaces.components import Domain
from qfunm.numbers import EPS
from qfunm.planning.candidates import Candidate, Judge, Option, finalists, ranked
from qfunm.planning.contours import Circle, Contour
from qfunm.planning.discretisation import MOST_POINTS, Rule, discretise
from qfunm.planning.enclosures import starting_contours
from qfunm.planning.explicit import ExplicitSpectrum
from qfunm.planning.functions import Target
from qfunm.planning.ladder import tuned_options
from qfunm.planning.problem import Problem
from qfunm.planning.reference import natural_rules, reference_from, reproductions
from qfunm.planning.regional import RegionSpectrum
from qfunm.progress import report_progress
from qfunm.registry.catalogue import built_ins
from qfunm.registry.loading import built_in

_CLUSTERINGS = 3
_EASY_REGISTER = 10
# The most that tuning is expected to gain, beyond which a contour is not worth judging.
_TUNING_GAIN = 3
# The least tolerance that a classical f(A) can vouch for, over the terms' mass.
_PRECISION = 2e-12


def search(
    problem: Problem, target: Target, rule: Rule | None, circle: Circle | None, nodes: int | None
) -> tuple[list[Candidate], Judge]:
    """Return the cheapest few candidates, and the judge of their errors."""
    natural = natural_rules()
    offered = [] if circle else target.integrals(problem.spectrum.points)
    contours = _contours(problem, target, circle, nodes)
    judge, starts, loops = _survey(
        problem, target, contours, [Option(i, natural[i.domain]) for i in offered], natural
    )
    report_progress("planning", 1, 4)
    if starts and circle is None and problem.construction.name == "balanced":
        loops += tuned_options(judge, starts, nodes)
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
        f"No sum of {nodes or f'up to {MOST_POINTS}'} terms is usable at tol = {problem.tol:.3g}. "
        "Use a larger tol, more nodes, or a contour further from the spectrum."
    )


def _contours(
    problem: Problem, target: Target, circle: Circle | None, nodes: int | None
) -> Iterator[list[Contour]]:
    if circle is not None:
        yield [Contour.of_circle(target, circle)]
        return
    spectrum = problem.spectrum
    divisible = isinstance(spectrum, ExplicitSpectrum)
    with_constant = problem.construction.name == "balanced" and (nodes is None or nodes >= 8)
    for group in starting_contours(target, spectrum.points, spectrum.size, divisible=divisible):
        yield [_with_constant(problem, contour) for contour in group] if with_constant else group


def _with_constant(problem: Problem, contour: Contour) -> Contour:
    """Take out of f the constant that lightens the weights most: a weighted geometric median."""
    waves = np.exp(2j * np.pi * np.outer([0, 1, -1], np.arange(32)) / 32)
    ellipses = contour.coefficients[:, :3]
    zeta, stretch, f = (a.ravel() for a in contour.values(ellipses @ waves))
    speed = ((ellipses * [0, 1, -1]) @ waves).ravel()
    # The constant term's own weight pulls towards 0, less strongly as it is spared the peak.
    shares = np.abs(stretch * speed) / 32 * problem.spectrum.least_norms(zeta)
    pull = np.append(shares, 1 / problem.polynomials.peak(problem.tol))
    values = np.append(f, 0)
    median = (pull @ values) / pull.sum()
    for _ in range(8):
        gaps = np.abs(values - median)
        share = pull / np.maximum(gaps / gaps.max(), EPS)
        median = (share @ values) / share.sum()
    return replace(contour, constant=complex(median)) if np.isfinite(median) else contour


def _survey(
    problem: Problem,
    target: Target,
    contours: Iterator[list[Contour]],
    offered: list[Option],
    natural: dict[Domain, Rule],
) -> tuple[Judge, list[Candidate], list[Option]]:
    """Return a judge, the closed contours that work, and all that were considered.

    More loops are tried only while the fewer ones fail or need many nodes.
    """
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
        judge = judge or _judge(problem, target, fresh + offered)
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
        raise _no_integral(problem, target)
    return judge, starts, loops


def _judge(problem: Problem, target: Target, options: Iterable[Option]) -> Judge | None:
    """Return a judge once some integral is seen to give f, refusing a tol beyond its precision."""
    spectrum = problem.spectrum
    for _, option in ranked(problem, options):
        arguments = (option.integral, option.rule, target)
        if isinstance(spectrum, ExplicitSpectrum):
            reference = reference_from(*arguments, spectrum, problem.tol)
            error = reference and reference.error
        else:
            assert isinstance(spectrum, RegionSpectrum)
            found = next(reproductions(*arguments, spectrum), None)
            error = found and partial(spectrum.error, target)
        if error and (terms := discretise(option.integral, option.rule, 64)):
            glance = problem.appraise(terms, spectrum.betas(terms, spectrum.estimated_norms))
            mass = glance.mass + glance.constant
            if problem.tol < _PRECISION * mass:
                noise = _PRECISION + 2e-13 * glance.kappa * (glance.kappa < 1e5)
                raise out_of_precision(problem.tol, noise * mass)
            return Judge(problem, target, error)
    return None


def _no_integral(problem: Problem, target: Target) -> QfunmError:
    if inexact := max(oracle.inexactness for oracle in problem.oracles):
        exact = tuple(replace(o, encoding=replace(o.encoding, epsilon=0)) for o in problem.oracles)
        contours = itertools.chain.from_iterable(_contours(problem, target, None, None))
        rule = natural_rules()[Domain.PERIODIC]
        options = (Option(contour.integral, rule) for contour in contours)
        if _judge(replace(problem, oracles=exact), target, options):
            return QfunmError(
                f"The oracle's epsilon, {inexact:.3g}, could move an eigenvalue across any usable "
                "contour, so no bound holds. Give a more exact oracle."
            )
    if target.singularities is None:
        return QfunmError(
            f"No contour integral reproduces {target.name!r} around the spectrum, so it is not "
            "analytic there, or not accurate to double precision. Give a function that is, with no "
            "pole or cut at an eigenvalue or inside a given contour."
        )
    return QfunmError(
        f"No contour of up to {MOST_POINTS} points reproduces {target.name!r} around the spectrum, "
        "which is too wide or too near a singularity. Scale the matrix down, or give a tighter "
        "region or a contour with more room. Test a function of your own with `qfunm check`."
    )
