"""Products and tensor products of block-encoded matrices."""

import numpy as np

from qfunm.algebra.block_encoding import (
    BlockEncoding,
    common_dimension,
    require_encoding,
    system_qubits,
)
from qfunm.circuits.circuit import Call, Circuit
from qfunm.circuits.composites import Conjugation
from qfunm.circuits.operations import Operation, Unitary
from qfunm.errors import QfunmError

_PACKING_QUBITS = 11


def product(a: BlockEncoding, b: BlockEncoding) -> BlockEncoding:
    """Return an (αβ, a + b, α·ε_B + β·ε_A + ε_A·ε_B)-block-encoding of A·B.

    The last term of epsilon is needed because ‖B‖ may exceed β by ε_B.
    """
    dimension = common_dimension([a, b])
    ancillas = a.num_ancillas + b.num_ancillas
    system = range(ancillas, ancillas + system_qubits(dimension))
    calls = [
        Call(b.circuit, [*range(a.num_ancillas, ancillas), *system]),
        Call(a.circuit, [*range(a.num_ancillas), *system]),
    ]
    return _joined("product", a, b, calls, ancillas + len(system), dimension)


def tensor(a: BlockEncoding, b: BlockEncoding) -> BlockEncoding:
    """Return an (αβ, a + b, α·ε_B + β·ε_A + ε_A·ε_B)-block-encoding of the Kronecker product A ⊗ B.

    A system qubit that two padded factors leave unused counts as one more ancilla.
    """
    dimension = require_encoding(a).dimension * require_encoding(b).dimension
    ancillas = a.num_ancillas + b.num_ancillas
    middle, end = a.num_qubits + b.num_ancillas, a.num_qubits + b.num_qubits
    calls: list[Operation] = [
        Call(a.circuit, [*range(a.num_ancillas), *range(ancillas, middle)]),
        Call(b.circuit, [*range(a.num_ancillas, ancillas), *range(middle, end)]),
    ]
    if b.dimension != 1 << (end - middle):
        unpack = _unpacking(a.dimension, b.dimension, end - ancillas)
        calls = [Conjugation([Unitary(unpack, range(ancillas, end))], calls)]
    return _joined("tensor", a, b, calls, end, dimension)


def _unpacking(rows: int, columns: int, qubits: int) -> object:
    """Return the permutation that takes index i·columns + j to the padded pair |i⟩|j⟩."""
    if qubits > _PACKING_QUBITS:
        raise QfunmError(
            f"A tensor product on {qubits} system qubits needs a second factor whose dimension is "
            f"a power of two, and this one has {columns}. Pad it, or swap the factors."
        )
    used = ((np.arange(rows)[:, None] << system_qubits(columns)) + np.arange(columns)).ravel()
    return np.eye(1 << qubits)[:, np.concatenate([used, np.setdiff1d(range(1 << qubits), used)])]


def _joined(
    name: str,
    a: BlockEncoding,
    b: BlockEncoding,
    operations: list[Call] | list[Operation],
    qubits: int,
    dimension: int,
) -> BlockEncoding:
    system = system_qubits(dimension)
    return BlockEncoding(
        Circuit(name, {"ancilla": qubits - system, "system": system}, operations),
        alpha=a.alpha * b.alpha,
        dimension=dimension,
        epsilon=a.alpha * b.epsilon + b.alpha * a.epsilon + a.epsilon * b.epsilon,
        queries=a.queries + b.queries,
    )
