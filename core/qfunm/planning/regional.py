"""A matrix known only by a region around its numerical range, and the bounds that follow."""

import math

import numpy as np
from numpy.polynomial import chebyshev

from qfunm.matrices.inverse_sum import InverseSum
from qfunm.matrices.regions import Interval, Region, directions
from qfunm.numbers import EPS, Complexes
from qfunm.planning.functions import Target
from qfunm.planning.spectrum import Spectrum, scale_of

_CROUZEIX_PALENCIA = 1 + math.sqrt(2)

_RHO = 4.0
_DEGREE = 28
_SAMPLES = 16 * _DEGREE
_KNOTS = chebyshev.chebpts2(_DEGREE + 1)
# From values at the knots to their interpolant's values at the samples.
_RESAMPLE = np.linalg.solve(
    chebyshev.chebvander(_KNOTS, _DEGREE).T,
    chebyshev.chebvander(chebyshev.chebpts1(_SAMPLES), _DEGREE).T,
)
_ELLIPSE = (_RHO * directions(32) + 1 / (_RHO * directions(32))) / 2
_MOST_PAIRS = 1 << 24


class RegionSpectrum(Spectrum):
    """‖(ζ − A)⁻¹‖ ≤ 1/dist(ζ, Ω) holds for every A whose numerical range lies in Ω."""

    def __init__(self, region: Region, target: Target | None) -> None:
        self.region = region
        outline = region.outline(64)
        self.size = scale_of(float(np.abs(outline).max()))
        self.perturbation = 4 * EPS * self.size
        self.points = np.unique(
            np.concatenate([outline, *self._near_singularities(outline, target)])
        )

    def _near_singularities(self, outline: Complexes, target: Target | None) -> list[Complexes]:
        """Return more boundary points where f changes fastest."""
        if target is None or not target.singularities:
            return []
        singular = target.nearest_singularity(outline)
        closest = singular[self.region.distance(singular).argmin()]
        gap = max(float(self.region.distance(np.array([closest]))[0]), EPS * self.size)
        radii = np.geomspace(gap, max(gap, self.size), 12)
        return [self.region.nearest(closest + np.outer(radii, directions(4)).ravel())]

    def nearest(self, points: Complexes) -> Complexes:
        return self.region.nearest(points)

    def distance_from(self, center: complex) -> float:
        # The norm is at most twice the numerical radius, and equals it for Hermitian A.
        radius = float(np.abs(self.region.outline(512) - center).max())
        return radius if isinstance(self.region, Interval) else 2.0001 * radius

    def error(self, target: Target, terms: InverseSum) -> float:
        """Bound ‖f(A) − terms(A)‖ by the scalar error on the region's boundary."""
        factor = 1.0 if isinstance(self.region, Interval) else _CROUZEIX_PALENCIA
        return factor * boundary_error(self.region, target, terms)


def boundary_error(region: Region, target: Target, terms: InverseSum) -> float:
    """Bound |f − terms| on the whole boundary, between sample points too.

    The boundary is bisected into arcs whose Bernstein ellipses stay clear of every singularity. On
    such an arc the error is within tail = 4·M·ρ⁻ⁿ/(ρ − 1) of its interpolant of degree n, where M
    bounds it on the ellipse, and that polynomial is at most sec(πn/2N) times its largest value at N
    Chebyshev points. M uses twice the largest of 32 values of f, and ρ⁻ⁿ is 1e-17.
    """
    edge = np.arange(region.edges, dtype=np.float64)[:, None]
    middle, half = np.full_like(edge, 0.5), 0.5
    worst = 0.0
    while edge.size:
        if edge.size * len(terms) > _MOST_PAIRS or half < EPS:
            return math.inf
        centers = region.point(edge, middle)
        ellipses = region.point(edge, middle + half * _ELLIPSE)
        reach = 1.01 * np.abs(ellipses - centers).max(axis=1, keepdims=True)
        at_center = np.abs(terms.y + terms.z * centers)
        least = at_center - reach * np.abs(terms.z)
        clear = (5 * least >= at_center).all(axis=1)
        clear &= 1.5 * reach[:, 0] <= target.clearance(centers[:, 0])
        rational = (np.abs(terms.weights) / np.abs(least)).sum(axis=1)
        around = 2 * np.abs(target(ellipses)).max(axis=1)
        # f must not be so large on the ellipse that the tail would show above rounding.
        clear &= around <= 100 * (rational + np.abs(target(centers[:, 0])))
        if clear.any():
            tail = 4 * (rational + around)[clear] * _RHO**-_DEGREE / (_RHO - 1)
            knots = region.point(edge[clear], middle[clear] + half * _KNOTS)
            seen = np.abs((target(knots) - terms(knots)) @ _RESAMPLE).max(axis=1)
            bound = seen / math.cos(math.pi * _DEGREE / (2 * _SAMPLES)) + tail
            worst = max(worst, float(np.nan_to_num(bound, nan=np.inf, posinf=np.inf).max()))
        half /= 2
        edge = np.concatenate([edge[~clear]] * 2)
        middle = np.concatenate([middle[~clear] - half, middle[~clear] + half])
    return worst
