"""Multiplexers and dense unitaries as one- and two-qubit gates, exact to rounding.

Qiskit's own versions round. Its multiplexers drop angles below 1e-10, and its unitary synthesis
snaps to a special case within fidelity 1 − 1e-9, which is an error of 2e-5 in every query.
Qubits are listed in Qiskit's order here, the least significant first.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.synthesis import OneQubitEulerDecomposer, TwoQubitWeylDecomposition
from scipy.linalg import cossin, polar, schur

NEGLIGIBLE = 1e-14
"""An angle below this is rounding noise."""

_EULER = OneQubitEulerDecomposer("ZYZ")


def multiplexer(axis: str, angles: NDArray[np.float64]) -> Any:
    """Return the rotation of qubit 0 by ``angles[k]`` where the other qubits hold k."""
    circuit = QuantumCircuit(angles.size.bit_length())
    _multiplex(circuit, axis, angles, 0, range(1, circuit.num_qubits))
    return circuit


def dense_unitary(matrix: NDArray[np.complex128]) -> Any:
    """Return the Shannon decomposition of ``matrix``. Its size alone sets the gate count."""
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    # The factorisations need a matrix that is unitary to the last digits.
    _shannon(circuit, np.asarray(polar(matrix)[0], dtype=np.complex128))
    return circuit


def _gray_code(angles: NDArray[np.float64]) -> list[tuple[float, int]]:
    """Return each plain rotation of a multiplexer, and the selector whose flip follows it."""
    count = angles.size.bit_length() - 1
    table = angles.reshape((2,) * count)
    for axis in range(count):
        low, high = table.take(0, axis), table.take(1, axis)
        table = np.stack([low + high, low - high], axis) / 2
    steps = table.ravel().tolist()
    return [
        (steps[index ^ index >> 1], min((index + 1 & ~index).bit_length(), count) - 1)
        for index in range(angles.size)
    ]


def _multiplex(
    circuit: Any, axis: str, angles: NDArray[np.float64], target: int, selectors: Sequence[int]
) -> None:
    rotate, reverse = (circuit.ry, circuit.cz) if axis == "y" else (circuit.rz, circuit.cx)
    for angle, selector in _gray_code(angles):
        if abs(angle) >= NEGLIGIBLE:
            rotate(angle, target)
        reverse(selectors[selector], target)


def _shannon(circuit: Any, matrix: NDArray[np.complex128]) -> None:
    half = len(matrix) // 2
    if half == 1:
        _one_qubit(circuit, matrix, 0)
    elif half == 2:
        _two_qubits(circuit, matrix)
    else:
        (upper, lower), angles, right = cossin(matrix, p=half, q=half, separate=True)
        top = half.bit_length() - 1
        _block_diagonal(circuit, *right)
        for index, (angle, selector) in enumerate(
            _gray_code(2 * np.asarray(angles, float)), start=1
        ):
            circuit.ry(angle, top)
            if index < half:
                circuit.cz(selector, top)
        # The multiplexer's last CZ is a sign that the next factor absorbs.
        _block_diagonal(circuit, upper, lower * np.repeat([1, -1], half // 2))


def _block_diagonal(circuit: Any, upper: Any, lower: Any) -> None:
    """Append upper ⊕ lower = (V ⊕ V)(D ⊕ D†)(W ⊕ W)."""
    triangle, vectors = schur(upper @ lower.conj().T, output="complex")
    phases = np.angle(np.diagonal(triangle))
    top = len(upper).bit_length() - 1
    _shannon(circuit, np.exp(0.5j * phases)[:, None] * (vectors.conj().T @ lower))
    _multiplex(circuit, "z", -phases, top, range(top))
    _shannon(circuit, vectors)


def _two_qubits(circuit: Any, matrix: NDArray[np.complex128]) -> None:
    """Append local gates around exp(i(a·XX + b·YY + c·ZZ)), which takes three CX gates."""
    weyl = TwoQubitWeylDecomposition(matrix, fidelity=None)
    quarter = np.exp(0.25j * np.pi * np.array([-1, 1]))
    circuit.global_phase += weyl.global_phase + np.pi / 4
    _one_qubit(circuit, weyl.K2r, 0)
    _one_qubit(circuit, quarter.conj()[:, None] * weyl.K2l, 1)
    circuit.cx(1, 0)
    circuit.rz(np.pi / 2 - 2 * weyl.c, 0)
    circuit.ry(2 * weyl.a - np.pi / 2, 1)
    circuit.cx(0, 1)
    circuit.ry(np.pi / 2 - 2 * weyl.b, 1)
    circuit.cx(1, 0)
    _one_qubit(circuit, weyl.K1r * quarter, 0)
    _one_qubit(circuit, weyl.K1l, 1)


def _one_qubit(circuit: Any, matrix: NDArray[np.complex128], qubit: int) -> None:
    # Not a U gate, whose global phase differs between Qiskit and OpenQASM 3.
    theta, phi, lam, phase = _EULER.angles_and_phase(matrix)
    circuit.rz(lam, qubit)
    circuit.ry(theta, qubit)
    circuit.rz(phi, qubit)
    circuit.global_phase += phase
