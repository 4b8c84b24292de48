import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qfunm
from support import unitary_of


@pytest.fixture(scope="module", params=["sbm", "householder", "mps"])
def preparation(request):
    return qfunm.load("state_preparation", request.param)


def prepare(name, amplitudes, tol=0.0):
    return qfunm.load("state_preparation", name).prepare(amplitudes, tol)


def unit(values):
    values = np.asarray(values, dtype=complex)
    return values / np.linalg.norm(values)


def random_state(qubits):
    return unit(np.random.default_rng(qubits).normal(size=(1 << qubits, 2)) @ [1, 1j])


def smooth_state(qubits):
    x = np.linspace(0, 1, 1 << qubits)
    return unit(np.exp(2j * x) / np.sqrt(1 + 3 * x))


def simulated(circuit):
    return qfunm.load("backend", "numpy").run(circuit, np.eye(1 << circuit.num_qubits, 1) + 0j)[
        :, 0
    ]


STATES = {
    "one qubit": random_state(1),
    "complex": random_state(5),
    "signed": unit([1, -2, -3, -4, 0, -1, 2, 0]),
    "negative first": unit([-1, 2, 3, 4]),
    "zeros": unit([0, 0, 1j, 0, 0, -1, 0, 1 + 1j]),
    "negative zeros": np.array([-0.0, -0.0, -1, -0.0]),
    "zero state": unit([1, 0, 0, 0]),
    "minus zero state": unit([-1, 0, 0, 0]),
    "zero state with a phase": unit([1 + 2j, 0]),
    "last basis state": unit([0] * 7 + [-1j]),
    "nearly the zero state": unit([1, 1e-9j, 0, -1e-12]),
    "subnormal": unit([1e-320j, 1, 1e-200, 0]),
    "entangled": unit([1] + [0] * 14 + [1j]),
}


@pytest.mark.parametrize("state", STATES.values(), ids=STATES)
def test_state_is_exact_with_its_global_phase(preparation, state):
    kept = state.copy()
    circuit = preparation.prepare(state, 0.0)
    assert np.linalg.norm(unitary_of(circuit)[:, 0] - state) < 5e-15
    assert circuit == preparation.prepare(kept, 0.0)
    assert np.array_equal(state, kept)


@given(
    st.lists(st.sampled_from([0, 0, 1, -1, 1j, 0.3 - 2j, 1e-8]), min_size=16, max_size=16).filter(
        any
    ),
    st.sampled_from([0, 1e-7, 0.1, 0.7, 3]),
)
def test_state_is_within_the_tolerance(preparation, values, tol):
    circuit = preparation.prepare(unit(values), tol)
    assert np.linalg.norm(unitary_of(circuit)[:, 0] - unit(values)) < tol + 5e-15


def test_fourteen_qubits(preparation):
    state = random_state(14)
    assert np.linalg.norm(simulated(preparation.prepare(state, 0.0)) - state) < 3e-14


@pytest.mark.parametrize(
    ("amplitudes", "tol", "message"),
    [
        ([1], 0, "2\\^m"),
        ([1, 0, 0], 0, "2\\^m"),
        ([[1, 0], [0, 0]], 0, "flat"),
        (["a", "b"], 0, "numbers"),
        ([1, 1], 0, "unit vector"),
        ([np.nan, 0], 0, "unit vector"),
        ([1, 0], -1, "positive"),
        ([1, 0], np.nan, "positive"),
    ],
)
def test_bad_requests_are_refused(preparation, amplitudes, tol, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        preparation.prepare(amplitudes, tol)


def test_sbm_spends_only_y_rotations_on_real_amplitudes():
    circuit = prepare("sbm", unit(random_state(4).real))
    assert [operation.axis for operation in circuit.operations] == ["y"] * 4


def test_sbm_leaves_out_idle_rotations_and_selectors():
    assert prepare("sbm", unit([1, 0, 0, 0])).operations == ()
    assert [op.selectors for op in prepare("sbm", unit(np.ones(8))).operations] == [()] * 3


def test_householder_is_a_reflection():
    state = random_state(3)
    phase = state[0] / abs(state[0])
    v = unit(np.eye(8)[0] + state / phase)
    expected = phase * (2 * np.outer(v, v.conj()) - np.eye(8))
    assert np.abs(unitary_of(prepare("householder", state)) - expected).max() < 5e-15


@pytest.mark.parametrize(("tol", "widest"), [(0.5, 1), (1e-2, 2), (1e-5, 3), (1e-12, 4)])
def test_mps_gates_stay_small_for_smooth_amplitudes(tol, widest):
    state = smooth_state(12)
    circuit = prepare("mps", state, tol)
    assert max(len(gate.wires) for gate in circuit.operations) <= widest
    assert len(circuit.operations) <= 12
    assert np.linalg.norm(simulated(circuit) - state) <= tol


def test_mps_finds_a_product_state_without_any_tolerance():
    circuit = prepare("mps", unit(np.exp((0.01 + 0.02j) * np.arange(64))))
    assert [len(gate.wires) for gate in circuit.operations] == [1] * 6
