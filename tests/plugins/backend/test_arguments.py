"""Every built-in backend takes and refuses the same arguments."""

import numpy as np
import pytest

import qfunm

FLIP = qfunm.Circuit("flip", {"q": 2}, [qfunm.Gate("x", 1)])


@pytest.fixture(params=["numpy", "qiskit", "pennylane", "cirq", "qualtran"])
def backend(request):
    return qfunm.load("backend", request.param)


@pytest.mark.parametrize("wires", [[-1], [2], [7], [0, 0], [0.5], ["0"], 1, None])
def test_wires_that_cannot_be_measured_are_refused(backend, wires):
    with pytest.raises(qfunm.QfunmError, match=r"Cannot measure wires .* below 2"):
        backend.sample(FLIP, wires, 5, 0)


@pytest.mark.parametrize("shots", [-1, 2.5, np.nan, np.inf, 2**63, "5", None])
def test_shots_that_are_no_count_are_refused(backend, shots):
    with pytest.raises(qfunm.QfunmError, match="shots is"):
        backend.sample(FLIP, [1], shots, 0)


@pytest.mark.parametrize("seed", [-1, 1.5, "1"])
def test_a_bad_seed_is_refused(backend, seed):
    with pytest.raises(qfunm.QfunmError, match="seed is"):
        backend.sample(FLIP, [1], 5, seed)


@pytest.mark.parametrize(
    ("wires", "shots", "seed", "counts"),
    [
        (np.array([1, 0]), np.int64(5), np.int64(1), {0b10: 5}),
        (range(2), 1e2, 2**70, {0b01: 100}),
        ([], 5, None, {0: 5}),
        ([1], 0, None, {}),
    ],
)
def test_whole_numbers_of_any_type_are_taken(backend, wires, shots, seed, counts):
    assert backend.sample(FLIP, wires=wires, shots=shots, seed=seed) == counts


@pytest.mark.parametrize(
    ("states", "message"),
    [
        (np.eye(8), r"shape \(8, 8\)\. Give one column of 2\^2 amplitudes"),
        (np.ones(4) / 2, r"shape \(4,\)"),
        ([[1], [0, 0]], "no array of numbers"),
        (np.full((4, 1), np.nan), "not finite"),
    ],
)
def test_states_that_do_not_fit_are_refused(backend, states, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        backend.run(FLIP, states)


@pytest.mark.parametrize("column", [[0.6, 0, 0.8j, 0], [0, 0, 0, 0]])
def test_states_may_be_lists_and_may_be_zero(backend, column):
    found = backend.run(FLIP, [[amplitude] for amplitude in column])
    np.testing.assert_allclose(found[:, 0], np.take(column, [1, 0, 3, 2]), rtol=0, atol=1e-15)
