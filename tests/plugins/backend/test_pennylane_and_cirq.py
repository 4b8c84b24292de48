"""What the two backends owe in the same words."""

import pickle
import tracemalloc

import cirq
import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qfunm
from qfunm_plugins.backend import _batching
from random_circuits import random_circuit
from support import unitary_of

MATRIX = {
    "cirq": lambda native, qubits: cirq.unitary(native),
    "pennylane": lambda native, qubits: qml.matrix(native, wire_order=range(qubits)),
}
TREES = given(qubits=st.integers(1, 5), seed=st.integers(0, 10**6))
RNG = np.random.default_rng(0)
PHASE = qfunm.Circuit("phase", {}, [qfunm.Diagonal(0.4)])
CORNERS = {
    "nothing": (2, []),
    "only a phase": (2, [qfunm.Diagonal(0.7)]),
    "idle wires around": (3, [qfunm.Gate("y", 1)]),
    "a call on no wires": (1, [qfunm.Call(PHASE, [], repetitions=3), qfunm.Gate("h", 0)]),
    "an open-controlled phase": (3, [qfunm.Diagonal(0.7, controls=((2, 1), (0, 0)))]),
    "a rotation by 2π": (2, [qfunm.Rotation("y", 2 * np.pi, 0, controls=((1, 1),))]),
    "a wide multiplexer": (
        9,
        [
            qfunm.Rotation(
                "y", RNG.normal(size=4), 0, [2, 1], controls=[(w, w % 2) for w in range(3, 9)]
            )
        ],
    ),
    "a wide diagonal": (
        9,
        [qfunm.Diagonal(RNG.normal(size=4), [8, 0], controls=[(w, w % 2) for w in range(1, 8)])],
    ),
}

pytestmark = pytest.mark.parametrize("name", MATRIX)


def assert_equal(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


def assert_same_everywhere(name, circuit):
    backend, expected = qfunm.load("backend", name), unitary_of(circuit)
    native = backend.export(circuit)
    assert_equal(MATRIX[name](native, circuit.num_qubits), expected)
    assert_equal(backend.run(circuit, np.eye(len(expected), dtype=complex)), expected)
    assert_equal(unitary_of(backend.convert(native)), expected)


@TREES
def test_any_tree_exports_runs_and_converts_back(name, qubits, seed):
    assert_same_everywhere(name, random_circuit(qubits, seed))


@pytest.mark.parametrize("corner", CORNERS)
def test_corner_cases(name, corner):
    qubits, operations = CORNERS[corner]
    assert_same_everywhere(name, qfunm.Circuit("corner", {"q": qubits}, operations))


@pytest.mark.parametrize(("qubits", "columns"), [(3, 1), (3, 5), (13, 1), (15, 3)])
def test_any_columns_run_in_batches(name, qubits, columns):
    rng = np.random.default_rng(qubits)
    selectors = range(1, min(qubits, 8))
    angles = rng.normal(size=1 << len(selectors))
    operations = [
        qfunm.Call(random_circuit(3, 1), [qubits - 1, 0, 1]),
        qfunm.Rotation("y", angles, 0, selectors),
    ]
    circuit = qfunm.Circuit("wide", {"q": qubits}, operations)
    states = rng.normal(size=(1 << qubits, columns)) * np.exp(1j * np.arange(columns))
    states /= np.linalg.norm(states, axis=0)
    before = states.copy()
    expected = qfunm.load("backend", "numpy").run(circuit, states)
    assert_equal(qfunm.load("backend", name).run(circuit, states), expected)
    assert np.array_equal(states, before)


def test_a_long_circuit_runs_in_chunks(name, monkeypatch):
    monkeypatch.setattr(_batching, "CHUNK_GATES", 7)
    call = qfunm.Call(random_circuit(3, 2, depth=0), range(3), repetitions=9)
    circuit = qfunm.Circuit("long", {"q": 3}, [call])
    found = qfunm.load("backend", name).run(circuit, np.eye(8, dtype=complex))
    assert_equal(found, unitary_of(circuit))


def test_counts_follow_the_wires_and_the_seed(name):
    backend = qfunm.load("backend", name)
    operations = [qfunm.Gate("x", 3), qfunm.Rotation("y", 2 * np.arcsin(0.5), 0)]
    circuit = qfunm.Circuit("coin", {"q": 4}, operations)
    counts = backend.sample(circuit, [3, 1, 0], 4000, 2**40)
    assert set(counts) == {0b100, 0b101}
    assert sum(counts.values()) == 4000
    assert abs(counts[0b101] - 1000) < 5 * np.sqrt(4000 * 0.25 * 0.75)
    assert backend.sample(circuit, [3, 1, 0], 4000, 2**40) == counts
    assert len({backend.sample(circuit, [0], 4000, seed)[1] for seed in range(4)}) > 1
    assert backend.sample(circuit, [3], 1, None) == {1: 1}
    assert backend.sample(circuit, [], 5, 0) == {0: 5}


def test_the_backend_and_its_export_pickle(name):
    backend, circuit = qfunm.load("backend", name), random_circuit(3, 5)
    states = np.eye(8, dtype=complex)
    backend.run(circuit, states)
    copy, native = pickle.loads(pickle.dumps((backend, backend.export(circuit))))
    assert_equal(copy.run(circuit, states), unitary_of(circuit))
    assert_equal(MATRIX[name](native, 3), unitary_of(circuit))


def test_130_qubits_and_a_trillion_repetitions_take_little_memory(name):
    backend = qfunm.load("backend", name)
    shifts = [qfunm.Gate("x", k, controls=[(w, 1) for w in range(k)[-3:]]) for k in range(128)]
    phase = qfunm.Diagonal(0.3, controls=[(wire, 0) for wire in range(100)])
    step = qfunm.Call(qfunm.Circuit("step", {"q": 128}, [*shifts, phase]), range(1, 129))
    sequence = qfunm.Alternation(step, np.arange(50), range(1, 65), 0)
    inner = qfunm.Circuit("inner", {"q": 129}, [sequence])
    call = qfunm.Call(inner, range(1, 130), repetitions=10**12, controls=((0, 1),))
    tracemalloc.start()
    native = backend.export(qfunm.Circuit("outer", {"q": 130}, [call]))
    back = backend.convert(native)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert back.num_qubits == 130
    while back.operations[0].repetitions == 1:
        back = back.operations[0].circuit
    assert back.operations[0].repetitions == 10**12
