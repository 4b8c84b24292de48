"""From an integral and a rule to a sum of inverses, with a change of variables if needed."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qfunm.analysis.contours import Contour
from qfunm.analysis.function import CheckedFunction
from qfunm.analysis.views import MatrixView, Norms
from qfunm.errors import QfunmError
from qfunm.interfaces.components import Domain, QuadratureRule
from qfunm.interfaces.function import Integral
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.matrices.regions import directions
from qfunm.numbers import EPS, Complexes, Floats
from qfunm.precision import WEIGHT_ROUNDING
from qfunm.registry.loading import blame, built_in, fault

MOST_POINTS = 4096
MOST_NODES = 1 << 14
_PROBES = {
    Domain.PERIODIC: np.array([0.7, 2.9, 5.3]),
    Domain.INTERVAL: np.array([-0.6, 0.1, 0.7]),
    Domain.HALF_LINE: np.array([0.3, 1.1, 2.7]),
}
_ENDS = {Domain.PERIODIC: (0, 2 * np.pi), Domain.INTERVAL: (-1, 1), Domain.HALF_LINE: (0, np.inf)}
_NATURAL = {
    Domain.PERIODIC: "trapezoidal",
    Domain.INTERVAL: "gauss-legendre",
    Domain.HALF_LINE: "double-exponential",
}
_COARSE_POINTS = 48


@dataclass(frozen=True, eq=False)
class CheckedRule:
    """A quadrature rule whose output is checked, remembered, and carried to any domain."""

    component: QuadratureRule
    _known: dict[tuple[Domain, int], tuple[Floats, Floats]] = field(default_factory=dict)

    @cached_property
    def domains(self) -> list[Domain]:
        """The rule's own domains, the one that carries best to the others first."""
        with blame("quadrature", self.component):
            order = (Domain.INTERVAL, Domain.HALF_LINE, Domain.PERIODIC)
            domains = [domain for domain in order if domain in self.component.domains]
        if not domains:
            raise self.refusal("declares no qfunm.Domain")
        return domains

    def nodes(self, domain: Domain, count: int) -> tuple[Floats, Floats]:
        """Return points and weights on ``domain``, which need not be one of the rule's own."""
        own = domain if domain in self.domains else self.domains[0]
        if (own, count) not in self._known:
            self._known[own, count] = self._checked(own, count)
        points, weights = self._known[own, count]
        if own is domain:
            return points, weights
        return _from_interval(domain, *_to_interval(own, points, weights))

    def refusal(self, what: str) -> QfunmError:
        """Return the error that says ``what`` this rule did wrong."""
        return fault("quadrature", self.component, what)

    def _checked(self, domain: Domain, count: int) -> tuple[Floats, Floats]:
        with blame("quadrature", self.component):
            points, weights = (np.array(a, np.float64) for a in self.component.nodes(domain, count))
        low, high = _ENDS[domain]
        if points.shape != weights.shape or points.ndim != 1 or not 0 < points.size <= count:
            raise self.refusal(f"did not return {count} points and as many weights")
        if not (
            np.isfinite([points, weights]).all() and low <= points.min() <= points.max() <= high
        ):
            raise self.refusal(f"returned nodes that are not finite or lie outside {domain}")
        return points, weights


def _to_interval(domain: Domain, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    if domain is Domain.INTERVAL:
        return points, weights
    if domain is Domain.HALF_LINE:
        # The map widens with the count: a fixed one leaves most of Laguerre's nodes at the end.
        width = max(len(points) / 8, 1.0)
        decay = np.exp(-points / width)
        return 1 - 2 * decay, weights * 2 * decay / width
    # All derivatives of this map vanish at the ends, so any integrand becomes periodic.
    slope = np.tan((points - np.pi) / 2)
    mapped = np.tanh(2 * slope)
    return mapped, weights * (1 - mapped**2) * (1 + slope**2)


def _from_interval(domain: Domain, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    if domain is Domain.PERIODIC:
        return np.pi * (points + 1), np.pi * weights
    points = np.clip(points, EPS - 1, 1 - EPS)
    if domain is Domain.INTERVAL:
        return points, weights
    return (1 + points) / (1 - points), 2 * weights / (1 - points) ** 2


def _rows(integral: Integral, points: Floats) -> list[Complexes]:
    """Return w, y and z, each of shape (rows, points)."""
    try:
        w, y, z = integral.terms(points.copy())
        arrays = np.broadcast_arrays(w, y, z, points)[:3]
        return [np.asarray(array, np.complex128).reshape(-1, len(points)) for array in arrays]
    except QfunmError:
        raise
    except Exception as error:
        raise QfunmError(
            f"An integral of the function failed with {type(error).__name__}: {error}. Check the "
            "function with `qfunm check function`."
        ) from error


def natural_rules() -> dict[Domain, CheckedRule]:
    """Return the built-in rule that suits each domain."""
    return {domain: CheckedRule(built_in("quadrature", name)) for domain, name in _NATURAL.items()}


@dataclass(frozen=True, eq=False)
class Quadrature:
    """An integral and a rule for it. ``contour`` is given if the integral can be tuned."""

    integral: Integral
    rule: CheckedRule
    contour: Contour | None = None

    @cached_property
    def steady(self) -> np.typing.NDArray[np.bool_]:
        """The rows whose inverse is the same at every point, and so merge into one term."""
        _, y, z = _rows(self.integral, _PROBES[self.integral.domain])
        return np.asarray(((y == y[:, :1]) & (z == z[:, :1])).all(axis=1))

    def points_for(self, nodes: int) -> int:
        """Return the most points of the rule that give at most ``nodes`` terms."""
        spare = nodes - int(self.steady.sum()) - bool(self.integral.constant)
        return 64 * (spare >= 0) if self.steady.all() else spare // int((~self.steady).sum())

    def at(self, count: int) -> InverseSum | None:
        """Apply the rule with ``count`` points, or return ``None`` if a term is not finite."""
        integral, steady = self.integral, self.steady
        points, weights = self.rule.nodes(integral.domain, count)
        w, y, z = _rows(integral, points)
        w, one = w * weights, np.ones(int(bool(integral.constant)))
        columns = [
            np.concatenate([w[~steady].ravel(), w[steady].sum(axis=1), one * integral.constant]),
            np.concatenate([y[~steady].ravel(), y[steady, 0], one]),
            np.concatenate([z[~steady].ravel(), z[steady, 0], 0 * one]),
        ]
        if not np.isfinite(columns).all() or ((columns[1] == 0) & (columns[2] == 0)).any():
            return None
        return InverseSum(*columns)

    def terms(self, nodes: int) -> InverseSum | None:
        """Return the sum of at most ``nodes`` terms, if there is one."""
        return self.at(count) if (count := self.points_for(nodes)) > 0 else None

    @cached_property
    def coarse(self) -> InverseSum | None:
        """A few terms, which show about what any number of them would cost."""
        return self.at(_COARSE_POINTS)

    @classmethod
    def along(cls, contour: Contour, rule: CheckedRule) -> "Quadrature":
        """Return Cauchy's integral along ``contour``."""
        return cls(contour.integral, rule, contour)


def ranked(
    view: MatrixView,
    quadratures: Iterable[Quadrature],
    score: Callable[[InverseSum, Norms], float],
    limit: Callable[[], float] = lambda: math.inf,
) -> Iterator[tuple[float, Quadrature]]:
    """Yield quadratures by the ``score`` of their coarse terms, up to a ``limit``.

    A score must rise with the norms. The resolvent is then studied only where it matters.
    """
    heap = [
        (value, index, False, terms, quadrature)
        for index, quadrature in enumerate(quadratures)
        if (terms := quadrature.coarse) and (value := score(terms, view.least_norms)) < math.inf
    ]
    heapq.heapify(heap)
    while heap and heap[0][0] <= limit():
        value, index, studied, terms, quadrature = heapq.heappop(heap)
        if studied:
            yield value, quadrature
        elif (value := score(terms, view.estimated_norms)) < math.inf:
            heapq.heappush(heap, (value, index, True, terms, quadrature))


def exact_quadrature(function: CheckedFunction, rule: CheckedRule | None) -> Quadrature | None:
    """Return an integral of f whose terms all merge and give f itself, as that of 1/z does."""
    if not function.declared or any(part.direction for part in function.declared):
        return None
    poles = np.array([part.start for part in function.declared], dtype=np.complex128)
    probes = (poles[:, None] + np.geomspace(1e-2, 1e2, 7) * directions(7)).ravel()
    for integral in function.integrals(probes):
        quadrature = Quadrature(integral, rule or natural_rules()[integral.domain])
        terms = quadrature.steady.all() and quadrature.terms(MOST_NODES)
        if terms and np.allclose(terms(probes), function(probes), WEIGHT_ROUNDING, 0):
            return quadrature
    return None


def exact_terms(function: CheckedFunction) -> InverseSum | None:
    """Return f as a sum of inverses, if that is what it is."""
    if isinstance(function.formula, InverseSum):
        return function.formula
    quadrature = exact_quadrature(function, None)
    return quadrature.terms(MOST_NODES) if quadrature else None
