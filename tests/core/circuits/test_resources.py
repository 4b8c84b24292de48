from collections import Counter

import numpy as np
import pytest
import scipy.sparse
from qiskit import transpile

import qfunm
from qfunm.circuits.cancellation import cancelled_gates
from qfunm.circuits.resources import GateCount, count_gates
from qiskit_support import BACKEND, leaves, lowered, qsvt_like, repeated, small_trees
from support import non_normal


def pauli_sum(qubits, terms):
    rng = np.random.default_rng(qubits)
    strings = ("".join(rng.choice(list("IXYZ"), qubits)) for _ in range(terms))
    return {string: complex(*rng.normal(size=2)) / terms for string in strings}


BANDS = {0: 2, 1: 0.3, -1: -0.2j, 2: 0.1}
SOURCES = {
    "dense2": non_normal(2),
    "dense9": non_normal(9),
    "pauli2": {"II": 2, "XZ": 0.3, "YI": 0.2j},
    "pauli30": pauli_sum(30, 12),
    "one-long-string": {"X" * 100: 0.3},
    "disjoint-strings": {"X" * 60 + "I" * 60: 0.2, "I" * 60 + "Y" * 60: 0.3j},
    "toeplitz4": qfunm.Toeplitz(BANDS, size=4),
    "toeplitz2^30": qfunm.Toeplitz({1: 0.3, -1: -0.2j}, size=2**30),
    "sparse": scipy.sparse.diags_array([0.1, 0.3, 0.2j], offsets=[-1, 0, 2], shape=(6, 6)),
}
ORACLES = {
    **SOURCES,
    "identity": np.eye(4),
    "similar-strings": {"XXZ": 1j, "XXI": 1},
    "pauli100": pauli_sum(100, 200),
    "shift-down": qfunm.Toeplitz({-1: 1}, size=3, periodic=True),
    "shift-up": qfunm.Toeplitz({1: 1}, size=3, periodic=True),
    "toeplitz1000": qfunm.Toeplitz(BANDS, size=1000, periodic=True),
    "sparse2": scipy.sparse.csr_array([[0, 1], [1j, 1j]]),
    "sparse100": scipy.sparse.random_array((100, 100), density=0.02, rng=0),
}


def gates_of_export(circuit):
    """Count the export's gates as written, with nothing merged or cancelled."""
    basis = ["cx", "cz", "cy", "h", "x", "y", "z", "s", "sdg", "t", "tdg", "rz", "ry"]
    flat = transpile(BACKEND.export(circuit), basis_gates=basis, optimization_level=0)
    found = Counter()
    for instruction in flat.data:
        if len(instruction.qubits) == 2:
            found["two"] += 1
        elif instruction.name in ("t", "tdg"):
            found["t"] += 1
        elif instruction.params:
            eighths = instruction.params[0] / (np.pi / 4)
            if abs(eighths - round(eighths)) > 1e-14:
                found["rotations"] += 1
            else:
                found["t"] += round(eighths) % 2
    return found["two"], found["rotations"], found["t"]


def assert_near_qiskit(circuit):
    cx = lowered(BACKEND.export(circuit)).count_ops().get("cx", 0)
    assert 0.8 * cx <= count_gates(circuit).two_qubit_gates <= 1.25 * cx, circuit


@pytest.mark.parametrize("idle", [0, 1, 6])
@pytest.mark.parametrize("controls", [0, 1, 2, 3, 4, 7])
def test_each_leaf_is_priced_as_it_is_exported(controls, idle):
    for circuit in leaves(controls, idle):
        count = count_gates(circuit)
        expected = (count.two_qubit_gates, count.rotations, count.exact_t_gates)
        assert gates_of_export(circuit) == expected, circuit


@pytest.mark.parametrize("circuit", [*small_trees(8), *small_trees(8, qubits=7)])
def test_random_trees_are_counted_as_they_are_exported(circuit):
    written = count_gates(circuit).two_qubit_gates + cancelled_gates(circuit)
    assert gates_of_export(circuit)[0] == written
    assert_near_qiskit(circuit)


@pytest.mark.parametrize(("controls", "toffolis"), [(1, 0), (2, 1), (3, 4), (10, 32)])
def test_toffolis(controls, toffolis):
    assert count_gates(leaves(controls, idle=1)[0]).toffolis == toffolis


def test_clifford_and_t_angles_are_not_rotations():
    def cost(angle):
        circuit = qfunm.Circuit("phase", {"q": 1}, [qfunm.Diagonal([0, angle], [0])])
        resources = count_gates(circuit).resources(1, 0)
        return resources.rotations, resources.t_gates

    assert [cost(np.pi / part) for part in (1, 2, -4, 8)] == [(0, 0), (0, 0), (0, 1), (1, 100)]


def test_a_control_reaches_only_the_inside_of_a_conjugation():
    outer = [qfunm.Rotation("y", np.arange(8.0) ** 3, 3, [0, 1, 2])]
    circuit = qfunm.Circuit("c", {"q": 4}, [qfunm.Conjugation(outer, [qfunm.Gate("z", 3)])])
    assert count_gates(circuit.controlled()) - count_gates(circuit) == GateCount(1)


def test_a_subcircuit_borrows_a_wire_from_its_caller():
    full = leaves(10, idle=0)[0]
    roomy = qfunm.Circuit("roomy", {"q": 12}, [qfunm.Call(full, range(11))])
    assert count_gates(roomy) == count_gates(leaves(10, idle=1)[0])
    assert count_gates(roomy).two_qubit_gates == gates_of_export(roomy)[0]


@pytest.mark.parametrize("bits", [(), (1,), (0, 1, 1, 1)])
def test_an_alternation_is_linear_in_its_degree_whatever_its_angles(bits):
    def count(degree, angle):
        (sequence, _) = qsvt_like(1).operations
        longer = qfunm.Alternation(sequence.step, np.full(degree + 1, angle), [2, 3], 0)
        return count_gates(qfunm.Circuit("qsvt", {"q": 5}, [longer]).controlled(bits))

    three, five = count(3, 0.3), count(5, 0.3)
    assert count(1_000_003, 0.0) == three + (five - three) * 500_000
    assert count(3, np.pi / 4) == three


def test_shared_circuits_and_repetitions_are_never_unrolled():
    circuit = qsvt_like(3)
    once = count_gates(circuit)
    for _ in range(80):
        call = qfunm.Call(circuit, range(5))
        circuit = qfunm.Circuit("twice", {"q": 5}, [call, call.adjoint()])
    assert count_gates(repeated(circuit, 10**12)) == once * (2**80 * 10**12)


def test_counts_do_not_overflow():
    count = GateCount(2**40, 3, 2, 14) * np.int64(2**40)
    assert count.resources(7, 9) == qfunm.Resources(7, 9, 2**80, 3 << 40, 2 << 40, 314 << 40)


@pytest.mark.parametrize("name", ORACLES)
def test_each_oracle_is_near_qiskits_count(name):
    assert_near_qiskit(qfunm.encode(ORACLES[name]).circuit)


@pytest.mark.parametrize("construction", ["balanced", "paper"])
@pytest.mark.parametrize("name", SOURCES)
def test_whole_circuits_are_near_qiskits_count(name, construction):
    plan = qfunm.plan(SOURCES[name], "exp", tol=0.1, construction=construction)
    encoding = plan.build()
    assert_near_qiskit(encoding.circuit)
    assert plan.resources() == encoding.resources()


def test_gates_cancel_across_subcircuits_unless_something_stands_between():
    ladder = [qfunm.Gate("x", wire, controls=((0, 1),)) for wire in (1, 2, 3)]
    call = qfunm.Call(qfunm.Circuit("ladder", {"q": 4}, ladder), [3, 1, 0, 2])

    def count(wire):
        operations = [call, qfunm.Rotation("y", 0.3, wire), call.adjoint()]
        return count_gates(qfunm.Circuit("pair", {"q": 5}, operations)).two_qubit_gates

    assert [count(wire) for wire in (4, 1, 0, 2, 3)] == [0, 2, 4, 6, 6]
