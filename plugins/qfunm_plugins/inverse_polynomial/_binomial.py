"""Childs, Kothari and Somma's polynomial g(x) = (1 − (1 − x²)^b)/x, and where to cut its series.

The coefficient of T_(2j+1) in g is 4·(−1)^j times the probability of more than b + j heads in 2b
tosses of a fair coin.
"""

import math
from bisect import bisect_left

import numpy as np
from scipy.special import betainc

from qfunm_plugins.inverse_polynomial._series import Floats, interpolate_odd


def power_for(kappa: float, tol: float) -> int:
    """Return the least b for which g is within tol·kappa of 1/x on [1/kappa, 1]."""
    return math.ceil(math.log(tol) / math.log1p(-(kappa**-2)))


def tamed_inverse(x: Floats, power: int) -> Floats:
    """Return g at points of (0, 1), for b = ``power``."""
    return np.asarray(-np.expm1(power * np.log1p(-(x**2))) / x)


def truncated_series(power: int, tol: float) -> Floats:
    """Return the leading terms of g, which are within tol/x of it.

    The coefficients alternate and shrink, and any run of (−1)^j T_(2j+1)(x) adds up to at most 1/x.
    By Abel summation, the terms dropped add up to at most the first one's coefficient over x.
    """
    # Summing 2b binomial terms would be slower and lose digits, so g is interpolated instead. By
    # Hoeffding's inequality, the terms beyond these are below 4·exp(−45).
    significant = min(power, math.ceil(math.sqrt(45 * power)))
    series = interpolate_odd(lambda x: tamed_inverse(x, power), significant)

    def negligible(j: int) -> bool:
        return bool(4 * betainc(power + j + 1, power - j, 0.5) <= tol)

    return series[: bisect_left(range(significant), True, lo=1, key=negligible)]
