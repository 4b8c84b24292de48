"""The search over node counts: from a quadrature to candidates, with true errors and costs."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from qfunm.analysis.quadrature import MOST_NODES, MOST_POINTS, Quadrature, ranked
from qfunm.analysis.views import Norms
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.methods.contour import settings
from qfunm.methods.contour.cost import CostEstimate, CostModel
from qfunm.numbers import qubits_for
from qfunm.qsp.tolerances import leaves_room

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Candidate:
    """A quadrature at a node count.

    It ``fits`` if the whole error can stay within the tolerance, or if its own can and the oracle's
    is so far beyond the tolerance that no other contour would help.
    """

    quadrature: Quadrature
    terms: InverseSum
    error: float
    estimate: CostEstimate
    cost: float
    fits: bool

    @property
    def register(self) -> int:
        """The size of the node register, which sets the gates of each query."""
        return qubits_for(len(self.terms))


@dataclass(frozen=True, eq=False)
class NodeSearch:
    """Turns quadratures into candidates."""

    model: CostModel
    _known: dict[tuple[Quadrature, int], Candidate | None] = field(default_factory=dict)

    def at(self, quadrature: Quadrature, nodes: int) -> Candidate | None:
        """Return the candidate with at most ``nodes`` terms, whatever its error."""
        if (quadrature, nodes) not in self._known:
            terms = quadrature.terms(nodes)
            self._known[quadrature, nodes] = (
                None if terms is None else self._candidate(quadrature, terms)
            )
        return self._known[quadrature, nodes]

    def refined(self, quadrature: Quadrature) -> Iterator[Candidate]:
        """Double the nodes, yielding each count from the first that suffices to an ample one."""
        points, tol = self.model.view.probes, self.model.tol
        wanted, last_error = self.model.view.function(points), math.inf
        previous = np.full_like(wanted, np.inf)
        for nodes in (1 << power for power in range(MOST_NODES.bit_length())):
            if quadrature.points_for(nodes) > MOST_POINTS:
                return
            if (terms := quadrature.terms(nodes)) is None:
                continue
            # The scalar error is cheap, and a lower bound of the true one.
            values = terms(points)
            missed, change = np.abs(values - wanted).max(), np.abs(values - previous).max()
            if missed <= settings.LARGEST_SHARE * tol:
                if (candidate := self.at(quadrature, nodes)) is None:
                    return
                share = candidate.error / self.model.allowance(candidate.estimate.inherited)
                if share <= settings.LARGEST_SHARE:
                    yield candidate
                stalled = nodes > settings.STALLED_NODES and 0.5 < candidate.error / last_error < 2
                if share <= settings.NEGLIGIBLE_SHARE or stalled:
                    return
                last_error = candidate.error
            elif nodes > settings.SETTLED_NODES and change < missed / settings.SETTLED_RATIO:
                return
            previous = values

    def first(self, quadratures: Iterable[Quadrature]) -> Quadrature | None:
        """Return the quadrature that looks cheapest, if any has a finite cost."""
        return next((q for _, q in ranked(self.model.view, quadratures, self._rough_cost)), None)

    @cached_property
    def _rough_cost(self) -> Callable[[InverseSum, Norms], float]:
        model = self.model
        return cache(lambda terms, norms: model.cost(model.estimate_by(terms, norms)))

    def cheapest(
        self, quadratures: Iterable[Quadrature], nodes: int | None, ceiling: float = math.inf
    ) -> list[Candidate]:
        """Return candidates from the quadratures, until the rest cannot be among the cheapest."""
        found: list[Candidate] = []
        quadratures = quadratures if nodes is None else self._hopeful(quadratures, nodes)

        def limit() -> float:
            return min([ceiling, *(settings.ESTIMATE_SLACK * c.cost for c in found if c.fits)])

        for _, quadrature in ranked(self.model.view, quadratures, self._rough_cost, limit):
            found += (
                self.refined(quadrature)
                if nodes is None
                else filter(None, [self.at(quadrature, nodes)])
            )
        return found

    def _hopeful(self, quadratures: Iterable[Quadrature], nodes: int) -> list[Quadrature]:
        """Return those whose scalar error at ``nodes`` fits, and the best few of the rest."""
        model, view = self.model, self.model.view
        wanted = view.function(view.points)
        fitting, others = [], {}
        for quadrature in quadratures:
            if (terms := quadrature.terms(nodes)) is None:
                continue
            missed = float(np.abs(terms(view.points) - wanted).max())
            estimate = model.estimate_by(terms, view.least_norms)
            if missed <= settings.LARGEST_SHARE * model.tol:
                fitting.append(quadrature)
            elif (score := _shortfall(missed, estimate)) < math.inf:
                others[quadrature] = score
        return fitting + sorted(others, key=others.__getitem__)[: settings.MOST_UNFIT]

    def _candidate(self, quadrature: Quadrature, terms: InverseSum) -> Candidate | None:
        model = self.model
        estimate = model.estimate_by(terms, model.view.estimated_norms)
        if model.cost(estimate) == math.inf or (error := model.problem.error(terms)) == math.inf:
            return None
        hopeful = estimate.inherited < settings.HOPELESS_ORACLE * model.tol
        fits = leaves_room(model.tol, error + estimate.inherited * hopeful)
        return Candidate(quadrature, terms, error, estimate, model.cost(estimate, error), fits)


def _shortfall(error: float, estimate: CostEstimate) -> float:
    """Rank sums that miss the tolerance: by error, unless a little less of it costs far more."""
    return float((error + estimate.inherited) * estimate.kappa**settings.KAPPA_WEIGHT)


def finalists(candidates: list[Candidate], tol: float) -> list[Candidate]:
    """Return the best candidate, then rivals of other sizes that the exact cost may yet prefer.

    If none fits the tolerance, the best is the one that comes nearest.
    """
    fitting = sorted((c for c in candidates if c.fits), key=lambda c: c.cost)
    fitting = [c for c in fitting if c.estimate.inherited < tol] or fitting
    if not fitting:
        return [min(candidates, key=lambda c: _shortfall(c.error, c.estimate))]
    most = settings.FINALISTS
    close = [c for c in fitting if c.cost <= settings.NEAR_BEST**most * fitting[0].cost]
    best = fewest_nodes([(c.cost, len(c.terms), c) for c in close])
    by_size = {c.register: c for c in reversed(close) if 0 < abs(c.register - best.register) < most}
    return [best, *(by_size[size] for size in sorted(by_size)[: most - 1])]


def fewest_nodes(choices: list[tuple[float, int, _T]]) -> _T:
    """Of (cost, nodes, choice), return the one with the smallest register near the least cost."""
    limit = settings.NEAR_BEST * min(cost for cost, _, _ in choices)
    near = (choice for choice in choices if choice[0] <= limit)
    return min(near, key=lambda choice: (qubits_for(choice[1]), choice[0]))[2]
