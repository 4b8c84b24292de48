"""Weiss's algorithm for the complementary polynomial."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from qfunm.errors import QfunmError
from qfunm.numbers import Floats

# 0.999·T_d, which nears 1 as sharply as Bernstein's inequality allows, takes seven.
_DOUBLINGS = 10


def outer_complement(coefficients: Floats, terms: int) -> Floats:
    """Return the first Taylor coefficients of the a(z) with |a(e^(2iθ))|² = 1 − P(cos θ)².

    P is a Chebyshev series of definite parity with |P| < 1. Of all such a, this is the one
    without zeros in the unit disk, for which the inverse nonlinear Fourier transform is stable:
    log a is the analytic function whose real part on the circle is ½·log(1 − P²).
    """
    return _exponential(_logarithm(coefficients)[:terms])


def _logarithm(coefficients: Floats) -> Floats:
    """Return the leading cosine coefficients of ½·log(1 − P²) in the angle 2θ.

    They decay geometrically, at a rate set by how closely and how sharply |P| approaches 1, so the
    grid doubles until aliasing is gone. It is a union of shifted copies of the coarsest grid: each
    doubling keeps the work done before, and the memory does not grow.
    """
    count = coefficients.size
    size = next_fast_len(2 * count, real=True)
    values = (irfft(coefficients, 2 * size, norm="forward")[:size] + coefficients[0]) / 2
    square = rfft(values**2, norm="forward")[:count].real
    frequencies = 2j * np.pi / size * np.arange(count)

    def on_grid(shift: float) -> Floats:
        """Return the coefficients as they appear on the coarsest grid, moved by ``shift`` steps."""
        twist = np.exp(frequencies * shift)
        logarithm = np.log1p(-irfft(square * twist, size, norm="forward"))
        return np.asarray((rfft(logarithm, norm="forward")[:count] * twist.conj()).real)

    series = (on_grid(0) + on_grid(0.5)) / 2
    for copies in 1 << np.arange(_DOUBLINGS):
        # The function is even, so a shift beyond half a step mirrors one of these.
        shifts = (np.arange(copies) + 0.5) / (2 * copies)
        change = (sum(map(on_grid, shifts)) / copies - series) / 2
        series = series + change
        # The change is the coarser grid's error, and the finer grid's is about its square.
        if np.abs(change).sum() <= 2e-9:
            series[0] /= 2
            return np.asarray(series)
    raise QfunmError(
        f"No grid resolves the complement of this polynomial of degree {count - 1:,}. Scale it "
        "further below 1."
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
