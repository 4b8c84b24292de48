"""The Gauss–Legendre rule on (−1, 1)."""

from functools import lru_cache

import numpy as np
from scipy.special import legendre_p, roots_legendre

import qfunm
from qfunm_plugins.quadrature._request import Floats, checked_count


class GaussLegendre(qfunm.QuadratureRule):
    """The M zeros of the Legendre polynomial, exact up to degree 2M − 1.

    The error falls as ρ^(−2M) for an integrand that is analytic inside the ellipse with foci ±1
    whose semi-axes add up to ρ.
    """

    domains = frozenset({qfunm.Domain.INTERVAL})

    def nodes(self, domain: qfunm.Domain, count: int) -> tuple[Floats, Floats]:
        points, weights = _rule(checked_count(self, domain, count))
        return points.copy(), weights.copy()


@lru_cache(maxsize=256)
def _rule(count: int) -> tuple[Floats, Floats]:
    points = roots_legendre(count)[0]
    # SciPy's own weights lose digits as the count grows; 2/((1 − x²) P′(x)²) keeps them.
    slopes = legendre_p(count, points, diff_n=1)[1]
    return points, np.asarray(2 / ((1 - points) * (1 + points) * slopes**2))


@qfunm.hookimpl
def qfunm_quadrature() -> GaussLegendre:
    return GaussLegendre()
