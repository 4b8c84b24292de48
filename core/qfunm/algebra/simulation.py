"""Running a circuit on a backend, within the machine's memory."""

import os
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from qfunm.circuits.circuit import Circuit
from qfunm.errors import QfunmError
from qfunm.interfaces.components import Backend
from qfunm.numbers import Complexes, qubits_for
from qfunm.progress import part_of_stage
from qfunm.registry.loading import blame, describe

_AMPLITUDE_BYTES = 16
_COPIES = 4
_BATCH_BYTES = 1 << 30
_EXECUTOR_BATCHES = 8


def memory_bytes() -> int:
    """Return the memory that this process may use, or 8 GiB where the system does not say."""
    limit = 8 << 30
    with suppress(AttributeError, ValueError, OSError):
        limit = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(ValueError, OSError):
        limit = min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return limit


def fits_in_memory(num_qubits: int) -> bool:
    """Say whether one state of ``num_qubits`` can be simulated here."""
    return _COPIES * _AMPLITUDE_BYTES << num_qubits <= memory_bytes()


def require_memory(num_qubits: int) -> None:
    """Refuse a simulation that would not fit, before anything is allocated."""
    if not fits_in_memory(num_qubits):
        exponent = num_qubits + (_COPIES * _AMPLITUDE_BYTES).bit_length() - 31
        need = f"{2**exponent:,}" if exponent < 30 else f"2^{exponent}"
        raise QfunmError(
            f"Simulating {num_qubits} qubits needs {need} GiB of memory, and this machine has "
            f"{memory_bytes() / 2**30:.0f} GiB. `plan` and `resources()` give the circuit's cost "
            "without simulating it."
        )


def run_columns(circuit: Circuit, backend: Backend, rows: int, columns: range) -> Complexes:
    """Return the first ``rows`` entries of some columns of the circuit's matrix."""
    require_memory(circuit.num_qubits)
    states = np.zeros((1 << circuit.num_qubits, len(columns)), dtype=np.complex128)
    states[columns, range(len(columns))] = 1
    with blame("backend", backend):
        result = np.asarray(backend.run(circuit, states), dtype=np.complex128)
    if result.shape != states.shape or not np.isfinite(result[:rows]).all():
        raise QfunmError(
            f"{describe('backend', backend)} did not return finite states of shape "
            f"{states.shape}. Check it with `qfunm check backend`, or choose another."
        )
    return result[:rows].copy()


def top_left_block(
    circuit: Circuit, dimension: int, backend: Backend, executor: Executor | None = None
) -> Complexes:
    """Return the top-left ``dimension`` × ``dimension`` block of the circuit's matrix."""
    require_memory(circuit.num_qubits)
    # The block itself is as large as a state on twice the system's qubits.
    require_memory(qubits_for(dimension**2))
    budget = min(_BATCH_BYTES, memory_bytes() // (2 * _COPIES))
    width = max(1, budget // (_AMPLITUDE_BYTES << circuit.num_qubits))
    if executor is not None:
        width = min(width, -(-dimension // _EXECUTOR_BATCHES))
    batches = [range(dimension)[start : start + width] for start in range(0, dimension, width)]
    run = partial(run_columns, circuit, backend, dimension)
    if executor is not None and not isinstance(executor, Executor):
        raise QfunmError(
            f"executor is of type {type(executor).__name__}. Give a concurrent.futures.Executor, "
            "such as a Dask client's get_executor()."
        )
    results = (map if executor is None else executor.map)(run, batches)
    blocks = []
    for index in range(len(batches)):
        with part_of_stage("simulation", index, len(batches)):
            blocks.append(next(results))
    return np.hstack(blocks)
