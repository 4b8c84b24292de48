"""Odd Chebyshev series, held as the coefficients of T_1, T_3, T_5, …"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import NDArray
from scipy.fft import dct, next_fast_len

from qfunm_plugins.inverse_polynomial._request import check_degree

Floats: TypeAlias = NDArray[np.float64]


def interpolate_odd(function: Callable[[Floats], Floats], terms: int) -> Floats:
    """Return the series of an odd polynomial of ``terms`` terms, from its values in (0, 1)."""
    check_degree(2 * terms - 1)
    size = next_fast_len(terms, real=True)
    # Chebyshev points as sines keep their relative accuracy near zero, where 1/x is steep.
    points = np.sin(np.pi / (2 * size) * (np.arange(size, 0, -1) - 0.5))
    return np.asarray(dct(function(points), type=4)[:terms] / size, dtype=np.float64)


def multiply_by_even(odd: Floats, even: Floats) -> Floats:
    """Return the product of an odd series and one in T_0, T_2, T_4, …"""
    terms = odd.size + even.size - 1
    check_degree(2 * terms - 1)
    size = next_fast_len(terms, real=True)
    values = dct(odd, type=4, n=size) * (dct(even, type=3, n=size) + even[0]) / 4
    return np.asarray(dct(values, type=4)[:terms] / size, dtype=np.float64)


def as_chebyshev(odd: Floats) -> Chebyshev:
    """Return the series as a polynomial whose even coefficients are exactly zero."""
    coefficients = np.zeros(2 * odd.size)
    coefficients[1::2] = odd
    return Chebyshev(coefficients)
