import copy
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector
from scipy.linalg import block_diag

import qfunm
from qiskit_support import (
    BACKEND,
    aer_unitary,
    leaves,
    lowered,
    qsvt_like,
    repeated,
    small_trees,
)
from support import norm, unitary_of


def stored_instructions(native, seen=None):
    """Count the instructions that are in memory: those of each distinct definition once."""
    seen = {} if seen is None else seen
    seen[id(native)] = native
    total = len(native.data)
    for instruction in native.data:
        if not instruction.is_standard_gate():
            definition = instruction.operation.definition
            total += 0 if id(definition) in seen else stored_instructions(definition, seen)
    return total


@pytest.mark.parametrize(("controls", "idle"), [(0, 0), (1, 1), (2, 0), (3, 0), (4, 0), (4, 1)])
def test_each_leaf_lowers_to_its_matrix(controls, idle):
    for circuit in leaves(controls, idle):
        assert norm(aer_unitary(BACKEND.export(circuit)) - unitary_of(circuit)) < 1e-12, circuit


@pytest.mark.parametrize("circuit", small_trees(12))
def test_random_trees_keep_their_matrix(circuit):
    assert norm(aer_unitary(BACKEND.export(circuit)) - unitary_of(circuit)) < 1e-11


def test_operator_is_the_matrix_and_registers_keep_their_names():
    circuit = qsvt_like(3)
    native = BACKEND.export(circuit)
    assert norm(Operator(native).data - unitary_of(circuit)) < 1e-12
    assert [register.name for register in native.qregs] == [
        "system",
        "ancilla",
        "select",
        "node",
        "sign",
    ]
    assert "step_dg" in str(native.draw("text", fold=-1))


@pytest.mark.parametrize("idle", [1, 3])
def test_borrowed_wires_may_hold_anything(idle):
    flip = qfunm.Gate("x", 2, controls=((0, 1), (5, 0), (1, 1), (4, 0), (3, 1)))
    circuit = qfunm.Circuit("flip", {"q": 6 + idle}, [flip])
    state = np.exp(1j * np.arange(64 << idle) ** 2) / np.sqrt(64 << idle)
    result = Statevector(state).evolve(lowered(BACKEND.export(circuit))).data
    assert np.linalg.norm(result - unitary_of(circuit) @ state) < 1e-12


def test_a_full_subcircuit_borrows_from_its_caller():
    flip = qfunm.Gate("x", 0, controls=((1, 1), (2, 0), (3, 1)))
    inner = qfunm.Circuit("inner", {"q": 4}, [flip, qfunm.Rotation("y", 0.4, 1)])
    middle = qfunm.Circuit("middle", {"q": 5}, [qfunm.Call(inner, range(4), controls=((4, 0),))])
    circuit = qfunm.Circuit("outer", {"q": 6}, [qfunm.Call(middle, [5, 0, 3, 1, 4], repetitions=3)])
    native = BACKEND.export(circuit)
    assert native.data[0].operation.num_qubits == 6
    assert norm(aer_unitary(native) - unitary_of(circuit)) < 1e-12


@pytest.mark.parametrize("offset", [0, 1e-9, 1e-5])
@pytest.mark.parametrize("size", [2, 3, 8])
def test_a_nearly_special_unitary_is_not_rounded(size, offset):
    # Qiskit's own synthesis is off by 2e-5 on the 2 × 2 cases.
    circuit = qfunm.encode(np.eye(size) + offset * np.eye(size, k=1)).circuit
    for variant in (circuit, circuit.controlled()):
        assert norm(aer_unitary(BACKEND.export(variant)) - unitary_of(variant)) < 1e-11


def test_tiny_multiplexed_angles_are_not_dropped():
    # Qiskit's own multiplexer drops them, and the loss grows with the degree.
    circuit = qfunm.Circuit("tiny", {"q": 2}, [qfunm.Rotation("y", [1, 1 + 1e-10], 1, [0])])
    assert norm(Operator(BACKEND.export(circuit)).data - unitary_of(circuit)) < 1e-14


def test_qiskit_can_invert_control_and_compose_an_export():
    circuit = qsvt_like(1, step_length=1)
    native, matrix = BACKEND.export(circuit), unitary_of(circuit)
    assert norm(aer_unitary(native.inverse()) - matrix.conj().T) < 1e-11
    assert norm(aer_unitary(native.compose(native)) - matrix @ matrix) < 1e-11
    controlled = QuantumCircuit(6).compose(native.control(), [5, *range(5)])
    assert norm(aer_unitary(controlled) - block_diag(np.eye(32), matrix)) < 1e-8
    assert pickle.loads(pickle.dumps(native)) == native


def test_two_exports_with_the_same_gate_names_compose():
    first, second = qsvt_like(1, step_length=1), qsvt_like(2, step_length=1).adjoint()
    both = BACKEND.export(first).compose(BACKEND.export(second))
    assert norm(aer_unitary(both) - unitary_of(second) @ unitary_of(first)) < 1e-11


@pytest.mark.parametrize("variant", [lambda c: c, copy.deepcopy, QuantumCircuit.inverse])
def test_memory_is_degree_plus_step(variant):
    native = variant(BACKEND.export(qsvt_like(200, step_length=200)))
    assert stored_instructions(native) < 4 * 200 + 2 * 5 * 200 + 200


def test_repetitions_nest_by_doubling():
    turn = qfunm.Circuit("turn", {"q": 1}, [qfunm.Rotation("y", 0.1, 0), qfunm.Diagonal(0.2)])
    native = BACKEND.export(repeated(turn, 10**12))
    assert stored_instructions(native) < 130
    assert stored_instructions(native.inverse()) < 130
    small = repeated(turn, 45)
    assert norm(Operator(BACKEND.export(small)).data - unitary_of(small)) < 1e-13


@pytest.mark.parametrize("name", ["x", "cx", "u", "mcx", "pauli", "unitary", "qft", "measure", ""])
def test_a_subcircuit_is_not_taken_for_the_gate_it_is_named_after(name):
    inner = qfunm.Circuit(name, {"q": 2}, [qfunm.Rotation("y", [0.3, 1.1], 0, [1])])
    circuit = repeated(inner, 1)
    assert norm(aer_unitary(BACKEND.export(circuit)) - unitary_of(circuit)) < 1e-13


def test_a_subcircuit_without_wires_is_a_phase():
    phase = qfunm.Circuit("phase", {}, [qfunm.Diagonal(0.3)])
    calls = [
        qfunm.Call(phase, [], inverse=True, repetitions=3),
        qfunm.Call(phase, [], controls=((0, 0),)),
    ]
    circuit = qfunm.Circuit("phases", {"q": 1}, calls)
    expected = np.diag(np.exp([-0.6j, -0.9j]))
    assert norm(Operator(BACKEND.export(circuit)).data - expected) < 1e-14
    assert norm(BACKEND.run(circuit, np.eye(2)) - expected) < 1e-14


def test_130_qubits():
    flips = [
        qfunm.Gate("x", 129, controls=tuple((wire, wire % 2) for wire in range(count)))
        for count in (65, 100)
    ]
    native = BACKEND.export(qfunm.Circuit("wide", {"a": 30, "b": 100}, flips))
    assert native.num_qubits == 130
    assert lowered(native).count_ops()["cx"] == (8 * 65 - 6) + (12 * 100 - 18)
