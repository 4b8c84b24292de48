import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import qfunm
from random_circuits import random_circuit
from support import unitary_of

BACKEND = qfunm.load("backend", "numpy")


def simulate(circuit, columns=None):
    return BACKEND.run(circuit, np.eye(1 << circuit.num_qubits, columns))


@settings(max_examples=150)
@given(st.integers(1, 5), st.integers(0, 10**6))
def test_any_tree_matches_its_definition(qubits, seed):
    circuit = random_circuit(qubits, seed)
    expected = unitary_of(circuit)
    np.testing.assert_allclose(simulate(circuit), expected, atol=1e-11)
    np.testing.assert_allclose(simulate(circuit, 1), expected[:, :1], atol=1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_a_batch_too_large_for_one_piece(seed):
    circuit = random_circuit(8, seed, length=8)
    np.testing.assert_allclose(simulate(circuit), unitary_of(circuit), atol=1e-11)


@pytest.mark.parametrize("degree", [6, 7])
def test_a_fused_sequence_on_a_large_batch_of_any_states(degree):
    rng = np.random.default_rng(degree)
    step = qfunm.Circuit(
        "step",
        {"node": 4, "ancilla": 2, "system": 1},
        [
            qfunm.Rotation("y", rng.normal(size=16), 4, range(4)),
            qfunm.Unitary(unitary_group.rvs(4, random_state=rng), [5, 6], controls=((4, 1),)),
            qfunm.Rotation("y", rng.normal(size=16), 4, range(4)),
        ],
    )
    sequence = qfunm.Alternation(
        qfunm.Call(step, range(1, 8)), rng.normal(size=degree + 1), [5, 6], 0
    )
    circuit = qfunm.Circuit("sequence", {"q": 8}, [sequence])
    np.testing.assert_allclose(simulate(circuit), unitary_of(circuit), atol=1e-12)


@pytest.mark.parametrize("angle", [0.3, 1e-5])
def test_a_million_amplification_rounds_follow_the_closed_form(angle):
    qubits, rounds = 13, 10**6
    spread = [qfunm.Gate("h", wire) for wire in range(1, qubits)]
    start = qfunm.Circuit("start", {"q": qubits}, [qfunm.Rotation("y", 2 * angle, 0), *spread])
    zero = qfunm.Diagonal(np.pi, controls=tuple((wire, 0) for wire in range(qubits)))
    undo = qfunm.Call(start, range(qubits), inverse=True)
    turn = qfunm.Circuit(
        "round", {"q": qubits}, [qfunm.Gate("z", 0), qfunm.Conjugation([undo], [zero])]
    )
    calls = [qfunm.Call(start, range(qubits)), qfunm.Call(turn, range(qubits), repetitions=rounds)]
    state = simulate(qfunm.Circuit("grover", {"q": qubits}, calls), 1).reshape(2, -1)
    total = (2 * rounds + 1) * angle
    np.testing.assert_allclose(state.sum(1) / 64, [np.cos(total), np.sin(total)], atol=1e-8)


def test_repetition_matches_unrolling():
    body = random_circuit(4, 5, depth=0, length=12)
    repeated = qfunm.Circuit("power", {"q": 4}, [qfunm.Call(body, range(4), repetitions=50)])
    unrolled = qfunm.Circuit("flat", {"q": 4}, body.operations * 50)
    for columns in (1, 16):
        np.testing.assert_allclose(
            simulate(repeated, columns), simulate(unrolled, columns), atol=1e-12
        )
