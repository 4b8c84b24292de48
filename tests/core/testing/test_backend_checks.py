import itertools
from dataclasses import replace

import numpy as np
import pytest

import qfunm
from qfunm.testing import check, specimens
from qfunm.testing.definitions import matrix_of
from support import unitary_of

NUMPY = qfunm.load("backend", "numpy")
CALLS = itertools.count()


class Plain(qfunm.Backend):
    """Only the three required methods, and an export that qfunm cannot read."""

    def export(self, circuit):
        return repr(circuit)

    def run(self, circuit, states):
        return NUMPY.run(circuit, states)

    def sample(self, circuit, wires, shots, seed):
        return NUMPY.sample(circuit, wires, shots, seed)


class Rewriting(Plain):
    """Misreads each operation of one type."""

    def __init__(self, kind, change):
        self.kind, self.change = kind, change

    def run(self, circuit, states):
        operations = [
            self.change(op) if isinstance(op, self.kind) else op for op in circuit.operations
        ]
        return NUMPY.run(qfunm.Circuit("misread", circuit.registers, operations), states)


def overriding(**methods):
    return type("Broken", (Plain,), {name: staticmethod(f) for name, f in methods.items()})()


def mirrored(circuit):
    wires = reversed(range(circuit.num_qubits))
    return qfunm.Circuit("mirrored", circuit.registers, [qfunm.Call(circuit, wires)])


def with_phase(circuit):
    return qfunm.Circuit("turned", circuit.registers, [*circuit.operations, qfunm.Diagonal(1e-6)])


def in_place(circuit, states):
    states[:] = NUMPY.run(circuit, states)
    return states


def biased(circuit, wires, shots, seed):
    """Move 3% of the shots from the commonest value to the rarest."""
    counts = NUMPY.sample(circuit, wires, shots, seed)
    most, least = max(counts, key=counts.get), min(counts, key=counts.get)
    moved = int(0.03 * shots)
    counts[most] -= moved
    counts[least] += moved
    return counts


class Unpicklable(Plain):
    def __init__(self):
        self.connection = (line for line in ())


FAULTS = {
    "Y read as X": (
        Rewriting(qfunm.Gate, lambda op: replace(op, name=op.name.replace("y", "x"))),
        "runs-gates",
    ),
    "reversed wires": (
        overriding(run=lambda circuit, states: NUMPY.run(mirrored(circuit), states)),
        "keeps-the-wire-order runs-in-the-pipeline",
    ),
    "angles modulo 2 pi": (
        Rewriting(qfunm.Rotation, lambda op: replace(op, angles=op.angles % (2 * np.pi))),
        "runs-rotations",
    ),
    "reversed selectors": (
        Rewriting(qfunm.Rotation, lambda op: replace(op, selectors=op.selectors[::-1])),
        "runs-rotations",
    ),
    "sorted wires of a diagonal": (
        Rewriting(qfunm.Diagonal, lambda op: replace(op, wires=sorted(op.wires))),
        "runs-diagonals",
    ),
    "a lost global phase": (
        Rewriting(qfunm.Diagonal, lambda op: op if op.support else qfunm.Diagonal(0)),
        "keeps-the-global-phase",
    ),
    "transposed unitaries": (
        Rewriting(qfunm.Unitary, lambda op: replace(op, matrix=op.matrix.T)),
        "runs-unitaries",
    ),
    "open controls read as closed": (
        Rewriting(
            qfunm.Operation, lambda op: replace(op, controls=[(w, 1) for w, _ in op.controls])
        ),
        "runs-controls",
    ),
    "repetitions ignored": (
        Rewriting(qfunm.Call, lambda op: replace(op, repetitions=1)),
        "runs-calls",
    ),
    "QSVT angles reversed": (
        Rewriting(qfunm.Alternation, lambda op: replace(op, angles=op.angles[::-1])),
        "runs-composites",
    ),
    "conjugated input": (
        overriding(run=lambda circuit, states: NUMPY.run(circuit, states.conj())),
        "runs-any-states",
    ),
    "single precision": (
        overriding(run=lambda circuit, states: NUMPY.run(circuit, states).astype(np.complex64)),
        "runs-gates",
    ),
    "an export with reversed wires": (overriding(export=mirrored), "exports-the-same-matrix"),
    "a Qiskit export with reversed wires": (
        overriding(export=lambda c: qfunm.load("backend", "qiskit").export(c).reverse_bits()),
        "exports-the-same-matrix",
    ),
    "an exported matrix with a stray phase": (
        overriding(export=lambda circuit: unitary_of(with_phase(circuit))),
        "exports-the-same-matrix",
    ),
    "a conversion with a stray phase": (
        overriding(export=lambda circuit: circuit, convert=with_phase),
        "converts-its-export-back",
    ),
    "samples of sorted wires": (
        overriding(sample=lambda c, wires, *rest: NUMPY.sample(c, sorted(wires), *rest)),
        "samples-the-wires-in-order samples-the-distribution",
    ),
    "bit strings for values": (
        overriding(sample=lambda *a: {f"{k:b}": n for k, n in NUMPY.sample(*a).items()}),
        "samples-the-wires-in-order",
    ),
    "3% of samples misread": (overriding(sample=biased), "samples-the-distribution"),
    "one seed for all": (
        overriding(sample=lambda c, wires, shots, seed: NUMPY.sample(c, wires, shots, 5)),
        "samples-the-distribution",
    ),
    "the seed 0 lost": (
        overriding(sample=lambda c, w, n, seed: NUMPY.sample(c, w, n, seed or 9 + next(CALLS))),
        "is-deterministic",
    ),
    "work in place": (overriding(run=in_place), "leaves-arguments-unchanged"),
    "an open connection": (Unpicklable(), "survives-pickling"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_trips_its_checks(fault, assert_trips):
    assert_trips("backend", *FAULTS[fault])


def test_every_check_is_tripped(assert_all_tripped):
    assert_all_tripped("backend", FAULTS)


def test_a_plain_backend_passes_and_what_cannot_be_seen_is_skipped():
    report = check("backend", Plain())
    others = {r.name: r.status for r in report.results if r.status != "passed"}
    assert others == {"exports-the-same-matrix": "skipped", "converts-its-export-back": "skipped"}


def test_the_known_matrices_agree_with_a_second_derivation():
    groups = [value for value in vars(specimens).values() if isinstance(value, tuple)]
    circuits = [specimens.MIXED, *(c for g in groups for c in g if isinstance(c, qfunm.Circuit))]
    assert len(circuits) > 30
    for circuit in circuits:
        assert np.abs(matrix_of(circuit) - unitary_of(circuit)).max() < 1e-13, circuit
