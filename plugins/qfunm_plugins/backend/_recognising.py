"""The matrix of one of an SDK's gates as the plainest operations that equal it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import qfunm

MATRIX_QUBITS = 10
"""The widest single gate whose matrix is asked for."""

_ROUNDING = 1e-15
_SWAP = np.eye(4)[[0, 2, 1, 3]]


def refusal(gate: object, cause: str, remedy: str) -> qfunm.QfunmError:
    """Return the error for a gate that cannot be part of an oracle."""
    return qfunm.QfunmError(f"The oracle holds {gate}, which {cause}. {remedy}.")


def recognised(matrix: Any, name: str) -> qfunm.Circuit:
    """Return the gate ``name`` as a circuit, with its controls and its phase made explicit."""
    dense = np.asarray(matrix, dtype=np.complex128)
    qubits = len(dense).bit_length() - 1
    if not _close(dense @ dense.conj().T, np.eye(len(dense)), 1e-10):
        raise refusal(name, "is not unitary", "Give unitary gates, finite and in double precision")
    return qfunm.Circuit(name, {"wires": qubits}, _operations(dense, range(qubits)))


def _operations(matrix: Any, wires: Sequence[int]) -> list[qfunm.Operation]:
    if _close(matrix, np.eye(len(matrix))):
        return []
    if len(wires) > 1:
        half = len(matrix) // 2
        if _close(matrix[:half], np.eye(half, 2 * half)):
            inner = _operations(matrix[half:, half:], wires[1:])
            return [operation.controlled(((wires[0], 1),)) for operation in inner]
    if len(wires) == 1 and (gate := _one_qubit(matrix, wires[0])):
        return [gate]
    if _close(matrix, np.diag(matrix.diagonal())):
        return [qfunm.Diagonal(np.angle(matrix.diagonal()), wires)]
    if len(wires) == 2 and _close(matrix, _SWAP):
        there, back = (qfunm.Gate("x", a, controls=((b, 1),)) for a, b in (wires, wires[::-1]))
        return [qfunm.Conjugation([there], [back])]
    return [qfunm.Unitary(matrix, wires)]


def _one_qubit(matrix: Any, wire: int) -> qfunm.Operation | None:
    for name in ("x", "y", "z", "h"):
        if _close(matrix, (gate := qfunm.Gate(name, wire)).matrix):
            return gate
    rotations = (
        qfunm.Rotation("y", 2 * np.arctan2(matrix[1, 0].real, matrix[0, 0].real), wire),
        qfunm.Rotation("z", 2 * np.angle(matrix[1, 1]), wire),
    )
    return next((turn for turn in rotations if _close(matrix, turn.matrices[0])), None)


def reconciled(decomposition: qfunm.Circuit, matrix: Any) -> qfunm.Circuit:
    """Return a gate's ``decomposition``, made to agree with the gate's own ``matrix``.

    SDKs let a decomposition drop the global phase, or only approximate the gate.
    """
    probe = np.exp(1j * np.arange(len(matrix)) ** 2)[:, None] / np.sqrt(len(matrix))
    wanted = np.asarray(matrix) @ probe
    found = qfunm.load("backend", "qfunm/numpy").run(decomposition, probe)
    phase = float(np.angle(np.vdot(found, wanted)))
    if not np.linalg.norm(np.exp(1j * phase) * found - wanted) <= 1e-13:
        return recognised(matrix, decomposition.name)
    if abs(phase) <= 10 * _ROUNDING:
        return decomposition
    operations = (*decomposition.operations, qfunm.Diagonal(phase))
    return qfunm.Circuit(decomposition.name, decomposition.registers, operations)


def placed(circuit: qfunm.Circuit, wires: Sequence[int]) -> list[qfunm.Operation]:
    """Return ``circuit`` on ``wires``: a lone gate as itself, anything longer as a call."""
    if len(circuit.operations) != 1:
        return [qfunm.Call(circuit, wires)] if circuit.operations else []
    (lone,) = circuit.operations
    controls = tuple((wires[wire], bit) for wire, bit in lone.controls)
    operands = [wires[wire] for wire in lone.operands]
    match lone:
        case qfunm.Gate():
            return [qfunm.Gate(lone.name, operands[0], controls=controls)]
        case qfunm.Rotation():
            *selectors, target = operands
            return [qfunm.Rotation(lone.axis, lone.angles, target, selectors, controls=controls)]
        case qfunm.Diagonal():
            return [qfunm.Diagonal(lone.phases, operands, controls=controls)]
        case qfunm.Unitary():
            return [qfunm.Unitary(lone.matrix, operands, controls=controls)]
    return [qfunm.Call(circuit, wires)]


def _close(left: Any, right: Any, tol: float = _ROUNDING) -> bool:
    return bool(np.abs(left - right).max() <= tol)
