"""Running a circuit on a backend, unless that would take too much memory or time."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from qfunm.algebra.memory import memory_bytes
from qfunm.circuits.circuit import Circuit
from qfunm.errors import QfunmError
from qfunm.interfaces.components import Backend
from qfunm.numbers import Complexes
from qfunm.progress import part_of_stage
from qfunm.registry.loading import blame, built_in, fault

_AMPLITUDE_BYTES = 16
_COPIES = 4
_BATCH_BYTES = 1 << 30
_EXECUTOR_BATCHES = 8
_QUICK_QUBITS, _QUICK_SECONDS = 24, 2.0
_COST_ONLY = "`plan` and `resources()` give the circuit's cost without simulating it"
_ONE_VECTOR = "`apply` (--state on the command line) simulates one column only"


def fits_in_memory(num_qubits: int) -> bool:
    """Say whether one state of ``num_qubits`` can be simulated here."""
    return _COPIES * _AMPLITUDE_BYTES << num_qubits <= memory_bytes()


def is_quick(num_qubits: int, circuit: Circuit | None = None) -> bool:
    """Say whether a state, and a run of ``circuit`` on it, are cheap enough for a mere check."""
    return num_qubits <= _QUICK_QUBITS and (circuit is None or _seconds(circuit) <= _QUICK_SECONDS)


def can_run(circuit: Circuit, backend: Backend, *, runs: float, more_qubits: int = 0) -> bool:
    """Say whether the state fits on any backend, and ``require_time`` would let ``runs`` pass."""
    simulator: Any = backend
    return fits_in_memory(circuit.num_qubits + more_qubits) and (
        type(simulator) is not type(built_in("backend", "numpy"))
        or runs * _seconds(circuit) <= 3600 * simulator.hours
    )


def _seconds(circuit: Circuit) -> float:
    return float(built_in("backend", "numpy").estimate_seconds(circuit, 1))


def require_memory(num_qubits: int, *, at_least: bool = False, remedy: str = "") -> None:
    """Refuse to simulate a circuit of ``num_qubits`` that would not fit, before allocating."""
    need = _COPIES * _AMPLITUDE_BYTES << num_qubits
    what = f"Simulating {num_qubits}{' or more' * at_least} qubits"
    _require_bytes(need, what, f"{remedy} {_COST_ONLY}.".lstrip())


def require_time(
    circuit: Circuit, backend: Backend, *, runs: float = 1, columns: int = 1, remedy: str = ""
) -> None:
    """Refuse ``runs`` runs on ``columns`` states each, if the built-in simulator would need hours.

    ``remedy`` is a sentence with the caller's own advice. Nothing is known of other backends.
    """
    simulator: Any = backend
    if type(simulator) is not type(built_in("backend", "numpy")):
        return
    require_memory(circuit.num_qubits, remedy=remedy)
    hours = runs * simulator.estimate_seconds(circuit, columns) / 3600
    if hours > simulator.hours:
        estimate = f"{hours:.2g} hours" if hours < 48 else f"{float(f'{hours / 24:.2g}'):,.0f} days"
        raise QfunmError(
            f"This simulation of {circuit.num_qubits} qubits would take roughly {estimate}, and "
            f"the numpy backend stops at {simulator.hours:g} hours. {remedy}{' ' * bool(remedy)}"
            f"{_COST_ONLY}, and the backend 'numpy:hours=inf' runs it anyway."
        )


def run_columns(circuit: Circuit, backend: Backend, rows: int, columns: range) -> Complexes:
    """Return the first ``rows`` entries of some columns of the circuit's matrix."""
    require_time(circuit, backend, columns=len(columns))
    return _run(circuit, backend, rows, columns)


def top_left_block(
    circuit: Circuit, dimension: int, backend: Backend, executor: Executor | None = None
) -> Complexes:
    """Return the top-left ``dimension`` × ``dimension`` block of the circuit's matrix."""
    if executor is not None and not isinstance(executor, Executor):
        raise QfunmError(
            f"executor is of type {type(executor).__name__}. Give a concurrent.futures.Executor, "
            "such as a Dask client's get_executor()."
        )
    require_memory(circuit.num_qubits)
    _require_bytes(
        _COPIES * _AMPLITUDE_BYTES * dimension**2,
        f"The matrix of {dimension:,} rows from this circuit of {circuit.num_qubits} qubits",
        f"{_ONE_VECTOR}. {_COST_ONLY}.",
    )
    budget = min(_BATCH_BYTES, memory_bytes() // (2 * _COPIES))
    width = min(dimension, max(1, budget // (_AMPLITUDE_BYTES << circuit.num_qubits)))
    if executor is None:
        remedy = f"{_ONE_VECTOR}, and `matrix(executor=...)` shares the columns among workers."
        require_time(circuit, backend, runs=dimension / width, columns=width, remedy=remedy)
    else:
        width = min(width, -(-dimension // _EXECUTOR_BATCHES))
    batches = [range(dimension)[start : start + width] for start in range(0, dimension, width)]
    run = partial(_run, circuit, backend, dimension)
    results = (map if executor is None else executor.map)(run, batches)
    blocks = []
    for index in range(len(batches)):
        with part_of_stage("simulation", index, len(batches)):
            blocks.append(next(results))
    return np.hstack(blocks)


def _run(circuit: Circuit, backend: Backend, rows: int, columns: range) -> Complexes:
    require_memory(circuit.num_qubits)
    states = np.zeros((1 << circuit.num_qubits, len(columns)), dtype=np.complex128)
    states[columns, range(len(columns))] = 1
    with blame("backend", backend):
        result = np.asarray(backend.run(circuit, states), dtype=np.complex128)
    if result.shape != states.shape or not np.isfinite(result[:rows]).all():
        raise fault("backend", backend, f"did not return finite states of shape {states.shape}")
    return result[:rows].copy()


def _require_bytes(need: int, what: str, remedy: str) -> None:
    if need > (room := memory_bytes()):
        raise QfunmError(
            f"{what} needs {_gibibytes(need)} of memory, and this process may use "
            f"{_gibibytes(room)}. {remedy}"
        )


def _gibibytes(count: int) -> str:
    if count >> 60:
        return f"2^{count.bit_length() - 31} GiB"
    return f"{count / 2**30:{',.0f' if count > 10 << 30 else '.2g'}} GiB"
