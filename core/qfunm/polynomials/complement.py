"""Weiss's algorithm for the complementary polynomial."""

import numpy as np
from scipy.fft import dct, irfft, next_fast_len, rfft

from qfunm.errors import QfunmError
from qfunm.numbers import Floats

# Half a gigabyte for each array, and enough for 0.99·T_d at degree 1,000,000.
_LARGEST_GRID = 1 << 27


def outer_complement(coefficients: Floats, terms: int) -> Floats:
    """Return the first Taylor coefficients of the a(z) with |a(e^(2iθ))|² = 1 − P(cos θ)².

    P is a Chebyshev series of definite parity with |P| < 1. Of all such a, this is the one
    without zeros in the unit disk, for which the inverse nonlinear Fourier transform is stable:
    log a is the analytic function whose real part on the circle is ½·log(1 − P²).
    """
    return _exponential(_logarithm(coefficients, terms))


def _logarithm(coefficients: Floats, terms: int) -> Floats:
    """Return the first cosine coefficients of ½·log(1 − P²) in the angle 2θ.

    They decay geometrically, at a rate set by how closely and how sharply |P| approaches 1.
    Aliasing brings in those at twice the grid's size, about the square of the last ones seen.
    """
    count = coefficients.size
    odd = count % 2 == 0
    halved = coefficients[int(odd) :: 2] / 2
    if not odd:
        halved[0] = coefficients[0]
    size = next_fast_len(8 * count + 64, real=True)
    while size <= _LARGEST_GRID:
        values = np.asarray(dct(halved, type=4 if odd else 3, n=size), dtype=np.float64)
        values *= values
        np.log1p(np.negative(values, out=values), out=values)
        series = np.asarray(dct(values, type=2, overwrite_x=True), dtype=np.float64)
        if np.abs(series[-2 * count :]).sum() <= 2e-9 * size:
            series[0] /= 2
            return series[:terms] / (2 * size)
        size = next_fast_len(3 * size // 2, real=True)
    raise QfunmError(
        f"The phases of this polynomial of degree {count - 1:,} need a grid of more than "
        f"{_LARGEST_GRID:,} points. Lower its degree, or scale it further below 1."
    )


def _exponential(series: Floats) -> Floats:
    """Return as many Taylor coefficients of exp(series) as the series has.

    The later terms of the logarithm cannot reach these. Without them the exponential is entire,
    so a much smaller grid resolves it.
    """
    size = next_fast_len(8 * series.size, real=True)
    while True:
        result = np.asarray(irfft(np.exp(rfft(series, size)), size), dtype=np.float64)
        if np.linalg.norm(result[-series.size :]) <= 1e-15:
            return result[: series.size].copy()
        size *= 2
