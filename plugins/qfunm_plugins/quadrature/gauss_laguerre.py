"""The Gauss–Laguerre rule on (0, ∞), for weight 1."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

import qfunm
from qfunm_plugins.quadrature._request import Floats, checked_count

# log 2 in two parts, the first so short that its whole multiples are exact.
_LOG_2 = (0.693359375, -2.1219444005469057e-4)


class GaussLaguerre(qfunm.QuadratureRule):
    """The M zeros of the Laguerre polynomial, exact for e^(−x) times degree 2M − 1.

    For e^(−x) times a function with poles off the half-line the error falls as exp(−c√M). The
    classical weights underflow from about 180 nodes on, so their products with e^x are computed
    directly, as 1/(x ℓ′(x)²) for the Laguerre function ℓ = e^(−x/2) L_M.
    """

    domains = frozenset({qfunm.Domain.HALF_LINE})

    def nodes(self, domain: qfunm.Domain, count: int) -> tuple[Floats, Floats]:
        points, weights = _rule(checked_count(self, domain, count))
        return points.copy(), weights.copy()


@lru_cache(maxsize=256)
def _rule(count: int) -> tuple[Floats, Floats]:
    index = np.arange(count, dtype=np.float64)
    points = np.asarray(eigvalsh_tridiagonal(2 * index + 1, index[1:]), dtype=np.float64)
    # Eigenvalues are accurate only relative to the largest. A Newton step mends the small ones.
    value, slope = _laguerre_function(count, points)
    points = points - value / slope
    _, slope = _laguerre_function(count, points)
    return points, 1 / (points * slope**2)


def _laguerre_function(degree: int, x: Floats) -> tuple[Floats, Floats]:
    """Return e^(−x/2) L_degree(x) and its derivative.

    The recurrence runs on the differences L_k − L_(k−1), which do not cancel at small x, and
    carries its powers of two apart, because L_k reaches e^(x/2).
    """
    value, difference = np.ones_like(x), np.zeros_like(x)
    twos = np.zeros_like(x)
    for k in range(degree):
        difference = (k * difference - x * value) / (k + 1)
        value = value + difference
        if k % 16 == 15:
            shift = np.frexp(np.abs(value) + np.abs(difference))[1]
            value, difference = np.ldexp(value, -shift), np.ldexp(difference, -shift)
            twos += shift
    scale = np.exp((twos * _LOG_2[0] - x / 2) + twos * _LOG_2[1])
    return scale * value, scale * (degree * difference / x - value / 2)


@qfunm.hookimpl
def qfunm_quadrature() -> GaussLaguerre:
    return GaussLaguerre()
