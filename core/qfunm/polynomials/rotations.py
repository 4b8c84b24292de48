"""The rotations with which generalised QSP applies any polynomial, and the check of them.

With S = diag(z, 1) and F(γ) = [[1, γ], [−γ̄, 1]]/√(1 + |γ|²), the entry ⟨0|F(γ_0) S ⋯ S F(γ_d)|1⟩
is the nonlinear Fourier transform b(z) of γ. Each F is an RY between two opposite RZ, and these
commute with S, so one RZ and one RY are left for each step. Real coefficients need no RZ.
"""

import math

import numpy as np

from qfunm.numbers import Floats
from qfunm.polynomials.complement import SquaredModulus, outer_complement
from qfunm.polynomials.nonlinear_fourier import (
    Series,
    inverse_transform,
    splittable_length,
    transform,
)
from qfunm.precision import transform_rounding
from qfunm.progress import report_progress

# How far below 1 a polynomial of constant modulus keeps its square.
_LEAST_GAP = 1e-4


def rotation_scale(b: Series) -> float:
    """Return the number by which ``b`` must be divided for ``solve_rotations``.

    The grid for the complement grows as |b|² nears 1 relative to how much it varies. So the gap is
    a share of that variation: the scale is about 0.2% above the peak, or 1% for a long polynomial,
    but only 0.005% above it where |b| is constant. Samples at 2n points a degree miss at most
    (1/cos(π/2n) − 1)/2 of the variation, which is a sixth of the gap or less.
    """
    unit = float(np.abs(b).max())
    copies, share = (32, 0.004) if b.size <= 2000 else (16, 0.02)
    least, largest = SquaredModulus(b / unit).extremes(copies)
    return unit * math.sqrt(largest * (1 + _LEAST_GAP) + share * (largest - least))


def solve_rotations(b: Series) -> tuple[Floats, Floats | None, float]:
    """Return the angles of RY and of RZ, first to last, and a bound of |realised − b|.

    The sequence RZ, RY, S, RZ, RY, …, S, RZ, RY takes |1⟩ to b(z)·|0⟩ + …, global phase included.
    The bound holds on the unit circle, and is measured from the angles as they are returned.
    """
    report_progress("phases", 0, 1)
    length = splittable_length(b.size)
    padding = (0, length - b.size)
    sequence = inverse_transform(
        np.pad(outer_complement(b, b.size), padding),
        np.pad(b, padding),
        lambda done: report_progress("phases", 0.4 + 0.4 * done / length, 1),
    )[b.size - 1 :: -1]
    if np.iscomplexobj(b):
        turns = np.angle(sequence)
        angles, phases = -2 * np.arctan(np.abs(sequence)), np.diff(turns, prepend=-turns[-1])
    else:
        angles, phases = -2 * np.arctan(sequence), None
    error = _realised_error(angles, phases, b)
    report_progress("phases", 1, 1)
    return angles, phases, error


def _realised_error(angles: Floats, phases: Floats | None, b: Series) -> float:
    sequence: Series = np.tan(-angles / 2)
    if phases is not None:
        total = np.cumsum(phases, dtype=np.longdouble)
        sequence = sequence * np.exp(1j * (total - total[-1] / 2).astype(np.float64))
    residual = transform(sequence[::-1]) - b
    # At eight points a degree, the peak is at most 1/cos(π/16) of the largest sample.
    peak = math.sqrt(SquaredModulus(residual).extremes(4)[1]) / math.cos(math.pi / 16)
    return peak + transform_rounding(b.size) * float(np.abs(angles).sum() / 2)
