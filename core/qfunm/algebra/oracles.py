"""Where oracles come from: the description of a matrix, or an SDK's circuit."""

from dataclasses import replace
from typing import Any

import numpy as np

from qfunm.algebra.block_encoding import BlockEncoding
from qfunm.circuits.circuit import Call, Circuit
from qfunm.errors import QfunmError
from qfunm.interfaces.components import Encoding
from qfunm.matrices.sources import known_source, to_dense
from qfunm.matrices.structured import DENSE_LIMIT
from qfunm.numbers import EPS, Complexes, positive_number, whole_number
from qfunm.registry.loading import blame, built_in, describe, resolve

ORACLE_ROUNDING = 32 * EPS
"""What rounding in its stored angles and entries adds to an exact oracle's epsilon, over alpha."""

SMALL_DIMENSION = 512
"""The most rows of a structured matrix or circuit that is formed in order to study it."""

_SMALL_SIMULATION = 1 << 25

# `dense` comes first, because the others may accept a small array too.
_BY_TYPE = ("dense", "sparse", "toeplitz", "pauli")
_SDKS = ("qiskit", "pennylane", "cirq")


def choose_encoding(source: object) -> Encoding:
    """Return the built-in encoding for the type of ``source``."""
    for name in _BY_TYPE:
        encoding: Encoding = built_in("encoding", name)
        if encoding.accepts(source):
            return encoding
    raise QfunmError(
        f"Cannot encode an object of type {type(source).__name__}. Give a square array, a "
        "scipy.sparse matrix, a Pauli sum or a Toeplitz. Read a file with read_matrix, and a "
        "circuit with from_circuit."
    )


def encode(source: Any, encoding: str | Encoding | None = None) -> BlockEncoding:
    """Return an oracle for ``source``: an array, a sparse matrix, a Pauli sum or a ``Toeplitz``.

    The source's type picks the encoding unless one is named. A named encoding that does not accept
    the source's type is offered the dense matrix instead.
    """
    if isinstance(source, BlockEncoding):
        if encoding is not None:
            raise QfunmError("This source is a BlockEncoding already. Leave the encoding out.")
        return source
    known = known_source(source)
    offered = source if known is None else known
    encoder = choose_encoding(offered) if encoding is None else resolve("encoding", encoding)
    with blame("encoding", encoder):
        if not encoder.accepts(offered):
            known = encode(source).source if known is None else known
            offered = _as_accepted(known, encoder)
        oracle = encoder.encode(offered)
    if not isinstance(oracle, BlockEncoding) or (
        known is not None and oracle.dimension != known.shape[0]
    ):
        raise QfunmError(
            f"{describe('encoding', encoder)} returned {oracle!r}, not a BlockEncoding of the "
            "source's size. Check it with `qfunm check encoding`, or choose another."
        )
    return replace(
        oracle,
        source=known_source(oracle.source) if known is None else known,
        epsilon=oracle.epsilon + ORACLE_ROUNDING * oracle.alpha,
    )


def _as_accepted(known: Any, encoder: Encoding) -> object:
    if known.shape[0] <= DENSE_LIMIT and encoder.accepts(dense := to_dense(known)):
        return dense
    raise QfunmError(
        f"{describe('encoding', encoder)} does not accept a {type(known).__name__} of "
        f"{known.shape[0]} rows. Leave the encoding out, and the source's type picks one."
    )


def from_circuit(
    native: Any, *, alpha: float, num_ancillas: int, epsilon: float = 0.0
) -> BlockEncoding:
    """Return the oracle that a Qiskit circuit, PennyLane operator or Cirq circuit stands for.

    The SDK's own matrix of ``native`` must have A/alpha as its top-left block, within
    ``epsilon``/alpha. So the ancillas are Qiskit's last qubits, and the others' first.
    """
    alpha = positive_number(alpha, "alpha")
    epsilon = positive_number(epsilon, "epsilon", or_zero=True)
    ancillas = whole_number(num_ancillas, "num_ancillas", least=0)
    circuit = native if isinstance(native, Circuit) else _converted(native)
    system = circuit.num_qubits - ancillas
    if system < 0:
        raise QfunmError(
            f"num_ancillas is {ancillas}, but the circuit has {circuit.num_qubits} qubits. Count "
            "only the qubits that are post-selected on zero."
        )
    registers = {"ancilla": ancillas, "system": max(1, system)}
    oracle = Circuit("oracle", registers, [Call(circuit, range(circuit.num_qubits))])
    return BlockEncoding(oracle, alpha=alpha, dimension=1 << system, epsilon=epsilon)


def _converted(native: object) -> Circuit:
    packages = {cls.__module__.partition(".")[0] for cls in type(native).__mro__}
    for name in _SDKS:
        if name in packages:
            backend = built_in("backend", name)
            with blame("backend", backend):
                circuit: Circuit = backend.convert(native)
            return circuit
    raise QfunmError(
        f"Cannot read an object of type {type(native).__name__} as a circuit. Give a Qiskit "
        "QuantumCircuit, a PennyLane operator or a cirq.Circuit; for a matrix, use encode."
    )


def study_matrix(oracle: BlockEncoding) -> Complexes | None:
    """Return a small oracle's matrix, from its source or else by simulation, or ``None``."""
    source = known_source(oracle.source)
    if isinstance(source, np.ndarray):
        return source
    if oracle.dimension > SMALL_DIMENSION:
        return None
    if source is not None:
        return to_dense(source)
    work = oracle.dimension << oracle.num_qubits
    return oracle.matrix(built_in("backend", "numpy")) if work <= _SMALL_SIMULATION else None
