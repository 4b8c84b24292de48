"""Pauli sums read from the SDKs' own types and from arrays."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

import qfunm

Terms: TypeAlias = dict[str, complex]

_MOST_ROWS = 1024
_MOST_TERMS = 1 << 14
_TYPES = {
    "qiskit": {"SparsePauliOp", "Pauli"},
    "pennylane": {"Operator", "PauliSentence", "PauliWord"},
    "cirq": {"PauliSum", "PauliString"},
}


def sdk_of(source: object) -> str | None:
    """Name the SDK whose Pauli type ``source`` has, without importing any."""
    for base in type(source).__mro__:
        package = base.__module__.partition(".")[0]
        if base.__name__ in _TYPES.get(package, ()):
            return package
    return None


def sdk_terms(source: Any) -> Terms:
    """Return the terms of an SDK's Pauli sum, in the qubit order of that SDK's own matrix."""
    reader = {"qiskit": _qiskit, "pennylane": _pennylane, "cirq": _cirq}[str(sdk_of(source))]
    terms: Terms = {}
    for string, coefficient in reader(source):
        try:
            terms[string] = terms.get(string, 0) + complex(coefficient)
        except (TypeError, ValueError, RuntimeError) as error:
            raise qfunm.QfunmError(
                f"The coefficient of {string} is {coefficient}, not a number. Bind its parameters."
            ) from error
    return terms


def _qiskit(source: Any) -> Iterable[tuple[str, Any]]:
    is_sum = hasattr(source, "paulis")
    for pauli, value in zip(source.paulis, source.coeffs, strict=True) if is_sum else [(source, 1)]:
        yield pauli.to_label().lstrip("-i"), value * (-1j) ** int(pauli.phase)


def _pennylane(source: Any) -> Iterable[tuple[str, Any]]:
    if source.pauli_rep is None:
        raise qfunm.QfunmError(
            f"This PennyLane {type(source).__name__} is not a sum of Pauli words. Give its matrix, "
            "qml.pauli_decompose of that, or read it as an oracle with from_circuit."
        )
    wires = list(source.wires)
    for word, value in source.pauli_rep.items():
        yield "".join(word.get(wire, "I") for wire in wires), value


def _cirq(source: Any) -> Iterable[tuple[str, Any]]:
    qubits = source.qubits
    for string in [source] if hasattr(source, "coefficient") else source:
        yield "".join(str(string.get(qubit, "I")) for qubit in qubits), string.coefficient


def array_terms(matrix: NDArray[np.complex128]) -> tuple[Terms, float]:
    """Return the Pauli decomposition of ``matrix``, and how far rounding leaves it from it."""
    size = len(matrix)
    if size & (size - 1) or size > _MOST_ROWS:
        raise qfunm.QfunmError(
            f"The pauli encoding decomposes arrays of 1, 2, 4, … {_MOST_ROWS} rows, and this one "
            f"has {size}. Use the dense or sparse encoding, or give the Pauli sum itself."
        )
    # X^x·Z^z has its entries at (j xor x, j), with the signs of a row of the Hadamard matrix.
    columns = np.arange(size)
    rows = columns[:, None] ^ columns
    signs = linalg.hadamard(size, dtype=np.float64)
    table = (matrix[rows, columns] / size) @ signs
    table[np.abs(table) <= 2 * np.finfo(float).eps * np.abs(table).max(axis=1, keepdims=True)] = 0
    if (count := np.count_nonzero(table)) > _MOST_TERMS:
        raise qfunm.QfunmError(
            f"This array has {count} Pauli terms, above the limit of {_MOST_TERMS}. Use the dense "
            "or sparse encoding."
        )
    places = range(size.bit_length() - 2, -1, -1)
    terms = {"I" * len(places): 0j}
    for x, z in np.argwhere(table).tolist():
        string = "".join("IZXY"[2 * (x >> k & 1) + (z >> k & 1)] for k in places)
        terms[string] = complex(table[x, z]) * (-1j) ** string.count("Y")
    residual = np.empty_like(matrix)
    residual[rows, columns] = matrix[rows, columns] - table @ signs
    return terms, float(max(np.linalg.norm(residual, order) for order in (1, np.inf)))
