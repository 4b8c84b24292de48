"""What every state preparation checks before it computes."""

from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

import qfunm

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]


def checked_state(amplitudes: object, tol: object) -> tuple[Complexes, int]:
    """Return a complex copy of the unit vector ``amplitudes``, and its number of qubits."""
    if not isinstance(tol, Real) or not float(tol) >= 0:
        raise qfunm.QfunmError(f"The state's tolerance is {tol!r}. Give zero or a positive number.")
    try:
        state = np.array(amplitudes, dtype=np.complex128)
    except (TypeError, ValueError) as error:
        raise qfunm.QfunmError(
            f"Cannot read the amplitudes ({error}). Give a flat list of numbers."
        ) from error
    if state.ndim != 1 or state.size < 2 or state.size.bit_count() != 1:
        raise qfunm.QfunmError(
            f"The amplitudes have shape {state.shape}. Give a flat list of 2^m numbers with m ≥ 1, "
            "padded with zeros if need be."
        )
    norm = float(np.linalg.norm(state))
    if not abs(norm - 1) <= 1e-9:
        raise qfunm.QfunmError(f"The amplitudes have norm {norm:.12g}. Give a finite unit vector.")
    return state, state.size.bit_length() - 1
