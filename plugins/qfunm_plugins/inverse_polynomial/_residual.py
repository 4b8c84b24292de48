"""Inverse polynomials whose residual 1 − x·P(x) is a sum of two Chebyshev polynomials.

With a = 1/kappa, u(x) = (2x² − 1 − a²)/(1 − a²) maps [a, 1] to [−1, 1]. The residual is
L(u(x))/L(u(0)) for L = T_n + exp(−damping)·T_(n−1), so P is odd and of degree 2n − 1.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev

from qfunm_plugins.inverse_polynomial._series import Floats, as_chebyshev, interpolate_odd


def convergence_rate(kappa: float) -> float:
    """Return log((kappa + 1)/(kappa − 1)), which is the t with u(0) = −cosh t."""
    return math.log1p(2 / (kappa - 1))


def from_residual(kappa: float, n: int, damping: float) -> Chebyshev:
    """Return P(x) = [1 − L(u(x))/L(u(0))]/x."""
    return as_chebyshev(interpolate_odd(lambda x: (1 - _residual(x, kappa, n, damping)) / x, n))


def _residual(x: Floats, kappa: float, n: int, damping: float) -> Floats:
    """Return L(u(x))/L(u(0)) without forming u, which is within 2/kappa² of −1 in the gap."""
    a, rate = 1 / kappa, convergence_rate(kappa)
    in_gap = x < a
    from_edge = np.sqrt(np.abs((x - a) * (x + a)))
    from_end = np.sqrt((1 - x) * (1 + x))

    def envelope(t: Floats) -> Floats:
        """Return 2|L(−cosh t)|·exp(−nt)."""
        return np.asarray(-np.expm1(-damping - t) - np.exp(-2 * n * t) * np.expm1(t - damping))

    # Outside the gap u = −cos(angle).
    angle = 2 * np.arctan2(from_edge, from_end)
    waves = np.cos(n * angle) - math.exp(-damping) * np.cos((n - 1) * angle)
    values = 2 * math.exp(-n * rate) * waves
    # Inside it u = −cosh(rate − drop). The drop is multiplied by n, so it must not cancel.
    drop = 2 * np.arcsinh(x[in_gap] ** 2 / (a * from_end[in_gap] + from_edge[in_gap]))
    values[in_gap] = np.exp(-n * drop) * envelope(rate - drop)
    return np.asarray(values / envelope(np.array([rate])))
