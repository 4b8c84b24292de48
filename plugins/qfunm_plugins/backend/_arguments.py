"""The arguments of ``run`` and ``sample``, which every built-in backend takes or refuses alike."""

from collections.abc import Callable, Sequence
from functools import wraps
from numbers import Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

import qfunm

States = NDArray[np.complex128]
_Sample = TypeVar("_Sample", bound=Callable[..., dict[int, int]])


def checked_states(circuit: qfunm.Circuit, states: Any) -> States:
    """Return ``states`` as finite complex columns that fit ``circuit``. They may be no copy."""
    remedy = f"Give one column of 2^{circuit.num_qubits} amplitudes for each state."
    try:
        columns = np.asarray(states, dtype=np.complex128)
    except (TypeError, ValueError) as error:
        raise qfunm.QfunmError(f"The states are no array of numbers. {remedy}") from error
    if columns.ndim != 2 or len(columns) != 1 << circuit.num_qubits:
        raise qfunm.QfunmError(f"The states have shape {columns.shape}. {remedy}")
    if not np.isfinite(columns).all():
        raise qfunm.QfunmError("An amplitude of the states is not finite. Give finite ones.")
    return columns


def checked_sampling(sample: _Sample) -> _Sample:
    """Let a backend's ``sample`` see only distinct wires of its circuit, and at least one shot.

    SDKs differ in what they make of anything else, and some count a missing wire as zero.
    """

    @wraps(sample)
    def checked(
        self: Any, circuit: qfunm.Circuit, wires: Sequence[int], shots: int, seed: int | None
    ) -> dict[int, int]:
        given = list(wires) if np.iterable(wires) else None
        measured = [int(w) for w in given or () if _is_count(w) and w < circuit.num_qubits]
        if given is None or len(set(measured)) != len(given):
            raise qfunm.QfunmError(
                f"Cannot measure wires {wires!r:.200}. Give a list of distinct wires from 0 up "
                f"and below {circuit.num_qubits}."
            )
        if not _is_count(shots):
            raise qfunm.QfunmError(f"shots is {shots!r}. Give a whole number from 0 to 2^63 − 1.")
        try:
            np.random.default_rng(seed)
        except (TypeError, ValueError) as error:
            raise qfunm.QfunmError(
                f"seed is {seed!r}. Give a whole number from 0 up, or None."
            ) from error
        if not shots:
            return {}
        return sample(self, circuit, measured, int(shots), seed) if measured else {0: int(shots)}

    return cast("_Sample", checked)


def _is_count(value: Any) -> bool:
    """A float such as 1e4 counts too. numpy draws counts as int64."""
    return isinstance(value, Real) and not value < 0 and value < 2**63 and value % 1 == 0
