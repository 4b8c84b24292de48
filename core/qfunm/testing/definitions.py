"""The matrix of a small circuit, from the definitions of its operations and no backend."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import block_diag

from qfunm.circuits.circuit import Call, Circuit
from qfunm.circuits.composites import Composite
from qfunm.circuits.operations import Diagonal, Gate, Operation, Rotation, Unitary
from qfunm.errors import QfunmError
from qfunm.numbers import Complexes


def matrix_of(circuit: Circuit) -> Complexes:
    """Return the circuit's unitary, wire 0 being the most significant."""
    return _product(circuit.operations, circuit.num_qubits)


def values_on(wires: Sequence[int], qubits: int) -> np.typing.NDArray[np.int64]:
    """Return the value that ``wires`` hold in each basis state, the first most significant."""
    shifts = qubits - 1 - np.array(wires, dtype=np.int64)
    bits = np.arange(1 << qubits)[:, None] >> shifts & 1
    return np.asarray(bits @ (1 << np.arange(len(wires)))[::-1], dtype=np.int64)


def _product(operations: Iterable[Operation], qubits: int) -> Complexes:
    total = np.eye(1 << qubits, dtype=np.complex128)
    for operation in operations:
        total = _on_all_wires(operation, qubits) @ total
    return total


def _on_all_wires(operation: Operation, qubits: int) -> Complexes:
    if isinstance(operation, Composite):
        return _product(operation.expand(), qubits)
    own = values_on(operation.operands, qubits)
    rest = values_on([wire for wire in range(qubits) if wire not in operation.operands], qubits)
    matrix = np.where(rest[:, None] == rest, _on_operands(operation)[np.ix_(own, own)], 0)
    for wire, bit in operation.controls:
        idle = values_on([wire], qubits) != bit
        matrix[idle] = np.eye(1 << qubits)[idle]
    return matrix


def _on_operands(operation: Operation) -> Complexes:
    match operation:
        case Gate() | Unitary():
            return operation.matrix
        case Rotation():
            return np.asarray(block_diag(*operation.matrices), dtype=np.complex128)
        case Diagonal():
            return np.diag(np.exp(1j * operation.phases))
        case Call():
            once = matrix_of(operation.circuit)
            once = once.conj().T if operation.inverse else once
            return np.asarray(np.linalg.matrix_power(once, operation.repetitions))
    raise QfunmError(f"{type(operation).__name__} has no matrix. Use qfunm's own operations.")
