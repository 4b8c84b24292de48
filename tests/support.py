"""Test matrices and references that owe nothing to qfunm's own numerics."""

from pathlib import Path

import numpy as np
import pytest

import qfunm

ROOT = Path(__file__).resolve().parents[1]
PAULI = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}


def data_file(name):
    """Return the path of a real matrix kept beside the checkout, or skip the test."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is absent")
    return path


def norm(matrix):
    return np.linalg.norm(matrix, 2)


def non_normal(n, seed=0, center=2.0, radius=0.8):
    """Return a complex non-normal matrix within ``radius`` of ``center``·I."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(n, n)) + 1j * rng.normal(size=(n, n))
    return center * np.eye(n) + radius * noise / norm(noise)


def unitary_of(circuit):
    """Multiply out a small circuit from the definitions of its operations."""
    return _product(circuit.operations, circuit.num_qubits)


def _product(operations, qubits):
    total = np.eye(1 << qubits, dtype=complex)
    for operation in operations:
        total = _matrix(operation, qubits) @ total
    return total


def _bits(wires, qubits):
    """Return the value that ``wires`` hold in each basis state."""
    index = np.arange(1 << qubits)
    value = np.zeros_like(index)
    for wire in wires:
        value = 2 * value + (index >> (qubits - 1 - wire) & 1)
    return value


def _embedded(matrix, wires, qubits):
    own = _bits(wires, qubits)
    rest = _bits([wire for wire in range(qubits) if wire not in wires], qubits)
    return np.asarray(matrix)[own[:, None], own] * (rest[:, None] == rest)


def _matrix(op, qubits):
    active = np.ones(1 << qubits, dtype=bool)
    for wire, bit in op.controls:
        active &= _bits([wire], qubits) == bit
    return np.where(active[:, None], _uncontrolled(op, qubits), np.eye(1 << qubits))


def _uncontrolled(op, qubits):
    from scipy.linalg import block_diag, expm

    if isinstance(op, qfunm.Gate):
        hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
        return _embedded(PAULI.get(op.name, hadamard), [op.target], qubits)
    if isinstance(op, qfunm.Rotation):
        blocks = [expm(-0.5j * angle * np.array(PAULI[op.axis])) for angle in op.angles]
        return _embedded(block_diag(*blocks), [*op.selectors, op.target], qubits)
    if isinstance(op, qfunm.Diagonal):
        return np.diag(np.exp(1j * op.phases[_bits(op.wires, qubits)]))
    if isinstance(op, qfunm.Unitary):
        return _embedded(op.matrix, op.wires, qubits)
    if isinstance(op, qfunm.Call):
        once = unitary_of(op.circuit)
        power = np.linalg.matrix_power(once.conj().T if op.inverse else once, op.repetitions)
        return _embedded(power, op.wires, qubits)
    if isinstance(op, qfunm.Conjugation):
        outer = _product(op.outer, qubits)
        return outer.conj().T @ _product(op.inner, qubits) @ outer
    step = _matrix(op.step, qubits)
    signs = (1 - 2 * _bits([op.sign], qubits)) * np.where(_bits(op.ancillas, qubits), -1, 1)
    total = np.diag(np.exp(1j * op.angles[0] * signs))
    for index, angle in enumerate(op.angles[1:]):
        total = np.exp(1j * angle * signs)[:, None] * (
            (step.conj().T if index % 2 else step) @ total
        )
    return total
