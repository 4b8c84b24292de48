"""Candidates: an integral under a rule, with enough nodes, its true error and its cost."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from qfunm.interfaces.function import Integral
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.numbers import Complexes, Floats, qubits_for
from qfunm.planning.contours import Contour
from qfunm.planning.discretisation import MOST_NODES, MOST_POINTS, Rule, discretise, points_for
from qfunm.planning.functions import Target
from qfunm.planning.problem import Appraisal, Problem

NEAR_BEST = 1.02
"""Costs within this factor count as equal, and the fewest nodes decide."""

_T = TypeVar("_T")

_GLANCE_POINTS = 48
# The shares of the tolerance that the quadrature may take, and that cost next to nothing.
_LARGEST_SHARE = 0.7
_NEGLIGIBLE_SHARE = 0.05
_HOPELESS = 5


@dataclass(frozen=True, eq=False)
class Option:
    """An integral and a rule for it. ``contour`` is given if the integral can be tuned."""

    integral: Integral
    rule: Rule
    contour: Contour | None = None

    def terms(self, nodes: int) -> InverseSum | None:
        """Return the sum of at most ``nodes`` terms, if there is one."""
        count = points_for(self.integral, nodes)
        return discretise(self.integral, self.rule, count) if count > 0 else None


@dataclass(frozen=True, eq=False)
class Candidate:
    """An option at a node count.

    It ``fits`` if the whole error can stay within the tolerance, or if its own can and the oracle's
    is so far beyond the tolerance that no other contour would help.
    """

    option: Option
    terms: InverseSum
    error: float
    appraisal: Appraisal
    cost: float
    fits: bool

    @property
    def register(self) -> int:
        """The size of the node register, which sets the gates of each query."""
        return qubits_for(len(self.terms))


def ranked(problem: Problem, options: Iterable[Option]) -> Iterator[tuple[float, Option]]:
    """Yield options from the cheapest at a glance, studying the resolvent only where it matters."""
    spectrum = problem.spectrum

    def cost(terms: InverseSum, norms: Callable[[Complexes], Floats]) -> float:
        return problem.cost(problem.appraise(terms, spectrum.betas(terms, norms)))

    glances = [(discretise(o.integral, o.rule, _GLANCE_POINTS), o) for o in options]
    heap = [
        (cost(terms, spectrum.least_norms), index, False, terms, option)
        for index, (terms, option) in enumerate(glances)
        if terms is not None
    ]
    heapq.heapify(heap)
    while heap and heap[0][0] < math.inf:
        value, index, studied, terms, option = heapq.heappop(heap)
        if studied:
            yield value, option
        else:
            heapq.heappush(
                heap, (cost(terms, spectrum.estimated_norms), index, True, terms, option)
            )


@dataclass(frozen=True, eq=False)
class Judge:
    """Turns options into candidates. ``error`` bounds ‖f(A) − terms(A)‖."""

    problem: Problem
    target: Target
    error: Callable[[InverseSum], float]
    _known: dict[tuple[Option, int], Candidate | None] = field(default_factory=dict)

    def at(self, option: Option, nodes: int) -> Candidate | None:
        """Return the candidate with at most ``nodes`` terms, whatever its error."""
        if (option, nodes) not in self._known:
            terms = option.terms(nodes)
            self._known[option, nodes] = None if terms is None else self._judged(option, terms)
        return self._known[option, nodes]

    def refined(self, option: Option) -> Iterator[Candidate]:
        """Double the nodes, yielding each count from the first that suffices to an ample one."""
        points, tol = self.problem.spectrum.points, self.problem.tol
        wanted, previous, last_error = self.target(points), None, math.inf
        for nodes in (1 << power for power in range(MOST_NODES.bit_length())):
            if points_for(option.integral, nodes) > MOST_POINTS:
                return
            if (terms := option.terms(nodes)) is None:
                continue
            # The scalar error is cheap, and a lower bound of the true one.
            values = terms(points)
            missed = np.abs(values - wanted).max()
            if missed <= _LARGEST_SHARE * tol:
                if (candidate := self.at(option, nodes)) is None:
                    return
                share = candidate.error / self.problem.allowance(candidate.appraisal.inherited)
                if share <= _LARGEST_SHARE:
                    yield candidate
                if share <= _NEGLIGIBLE_SHARE or (
                    nodes > 64 and 0.5 < candidate.error / last_error < 2
                ):
                    return
                last_error = candidate.error
            elif nodes > 32 and previous is not None and abs(values - previous).max() < missed / 50:
                return  # The sum has settled on something other than f.
            previous = values

    def cheapest(
        self, options: Iterable[Option], nodes: int | None, ceiling: float = math.inf
    ) -> list[Candidate]:
        """Return candidates from the options, until the rest cannot be among the cheapest."""
        found: list[Candidate] = []
        options = options if nodes is None else self._hopeful(options, nodes)
        for glance, option in ranked(self.problem, options):
            if glance > min([ceiling, *(1.05 * c.cost for c in found if c.fits)]):
                break
            found += (
                self.refined(option) if nodes is None else filter(None, [self.at(option, nodes)])
            )
        return found

    def _hopeful(self, options: Iterable[Option], nodes: int) -> list[Option]:
        """Return the options whose scalar error at ``nodes`` fits, and the best few of the rest."""
        problem, spectrum = self.problem, self.problem.spectrum
        wanted = self.target(spectrum.points)
        fitting, others = [], []
        for option in options:
            if (terms := option.terms(nodes)) is None:
                continue
            missed = float(np.abs(terms(spectrum.points) - wanted).max())
            appraisal = problem.appraise(terms, spectrum.betas(terms, spectrum.least_norms))
            if missed <= _LARGEST_SHARE * problem.tol:
                fitting.append(option)
            elif (score := _trade(missed, appraisal)) < math.inf:
                others.append((score, option))
        return fitting + [option for _, option in sorted(others, key=lambda pair: pair[0])[:8]]

    def _judged(self, option: Option, terms: InverseSum) -> Candidate | None:
        problem, spectrum = self.problem, self.problem.spectrum
        appraisal = problem.appraise(terms, spectrum.betas(terms, spectrum.estimated_norms))
        if problem.cost(appraisal) == math.inf or (error := self.error(terms)) == math.inf:
            return None
        fits = (
            error + appraisal.inherited * (appraisal.inherited < _HOPELESS * problem.tol)
            < 0.95 * problem.tol
        )
        return Candidate(option, terms, error, appraisal, problem.cost(appraisal, error), fits)


def _trade(error: float, appraisal: Appraisal) -> float:
    """Rank sums that miss the tolerance: by error, unless a little less of it costs far more."""
    return float((error + appraisal.inherited) * appraisal.kappa**0.3)


def finalists(candidates: list[Candidate], tol: float) -> list[Candidate]:
    """Return the best candidate, then rivals of other sizes that the exact cost may yet prefer.

    If none fits the tolerance, the best is the one that comes nearest.
    """
    fitting = sorted((c for c in candidates if c.fits), key=lambda c: c.cost)
    fitting = [c for c in fitting if c.appraisal.inherited < tol] or fitting
    if not fitting:
        return [min(candidates, key=lambda c: _trade(c.error, c.appraisal))]
    close = [c for c in fitting if c.cost <= NEAR_BEST**3 * fitting[0].cost]
    best = fewest_nodes([(c.cost, len(c.terms), c) for c in close])
    by_size = {c.register: c for c in reversed(close) if 0 < abs(c.register - best.register) < 3}
    return [best, *(by_size[size] for size in sorted(by_size)[:2])]


def fewest_nodes(choices: list[tuple[float, int, _T]]) -> _T:
    """Of (cost, nodes, choice), return the one with the smallest register near the least cost."""
    limit = NEAR_BEST * min(cost for cost, _, _ in choices)
    near = (choice for choice in choices if choice[0] <= limit)
    return min(near, key=lambda choice: (qubits_for(choice[1]), choice[0]))[2]
