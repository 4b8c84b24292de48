"""Gilyén, Su, Low and Wiebe's bounded inverse polynomial (arXiv:1806.01838)."""

import math
from bisect import bisect_left

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq
from scipy.special import erfc, erfcinv, exp1

import qfunm
from qfunm_plugins.inverse_polynomial._binomial import power_for, tamed_inverse, truncated_series
from qfunm_plugins.inverse_polynomial._request import check_degree, checked_request
from qfunm_plugins.inverse_polynomial._series import Floats, as_chebyshev, multiply_by_even

# The peak over kappa before the two series are cut, and the most that each cut may then change.
# Together they stay below 4/3.
_PEAK = 1.31
_LARGEST_CUT = 0.008


class GilyenSuLowWiebe(qfunm.InversePolynomial):
    """Childs, Kothari and Somma's polynomial, times an even one that vanishes around zero.

    The second factor removes the overshoot in the gap, so that |P| ≤ (4/3)·kappa on [−1, 1]. It is
    one minus a rectangle with error functions for sides. Placing them in the angle arcsin x gives
    its Chebyshev series in closed form, and they are as gentle as the bound on the peak allows.
    At a loose tolerance there is no overshoot, and the factor is left out.

    Each factor has a quarter of the tolerance for its shape and a quarter for its cut.
    """

    def polynomial(self, kappa: float, tol: float) -> Chebyshev:
        kappa, tol = checked_request(kappa, tol)
        power, cut = power_for(kappa, tol / 4), min(tol / 4, _LARGEST_CUT)
        series = truncated_series(power, cut)
        width, steepness = _rectangle_shape(kappa, power, tol / 4)
        if width:
            series = multiply_by_even(series, _notch_series(width, steepness, cut))
        return as_chebyshev(series)


def _rectangle_shape(kappa: float, power: int, tol: float) -> tuple[float, float]:
    """Return the half-width and steepness of the narrowest rectangle that holds the peak down.

    It must have fallen to ``tol`` at the edge of the gap, so a narrower one has gentler sides.
    """
    edge, fall = math.asin(1 / kappa), float(erfcinv(tol))
    angles = edge * np.linspace(0, 1, 1025)[1:]
    inverse = tamed_inverse(np.sin(angles), power) / kappa

    def overshoot(fraction: float) -> float:
        sides = (
            fall / (1 - fraction) * np.array([fraction - angles / edge, fraction + angles / edge])
        )
        return float((inverse * erfc(sides).mean(axis=0)).max()) - _PEAK

    # A rectangle that fills 99% of the gap leaves a peak of about kappa/0.99.
    fraction = float(brentq(overshoot, 0, 0.99)) if overshoot(0) > 0 else 0.0
    return fraction * edge, fall / ((1 - fraction) * edge)


def _notch_series(width: float, steepness: float, tol: float) -> Floats:
    """Return one minus the rectangle, to within ``tol``, as coefficients of T_0, T_2, T_4, …

    In the angle θ = arcsin x the rectangle is a box of period π smoothed by a Gaussian, and
    cos 2jθ = (−1)^j T_2j(x). The terms beyond j add up to at most E_1((j/steepness)²)/π.
    """

    def suffices(j: int) -> bool:
        return bool(exp1((j / steepness) ** 2) <= math.pi * tol)

    last = bisect_left(range(math.ceil(7 * steepness)), True, lo=1, key=suffices)
    check_degree(2 * last)
    j = np.arange(1, last + 1)
    waves = np.where(j % 2, 1, -1) * np.sin(2 * width * j) / j * np.exp(-((j / steepness) ** 2))
    return np.concatenate([[1 - 2 / math.pi * width], 2 / math.pi * waves])


@qfunm.hookimpl
def qfunm_inverse_polynomial() -> GilyenSuLowWiebe:
    return GilyenSuLowWiebe()
