import pickle

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import SamplerV2
from scipy.linalg import block_diag

import qfunm
from qiskit_support import BACKEND, leaves, qsvt_like, repeated, small_trees
from support import norm, unitary_of


def random_states(qubits, columns):
    rng = np.random.default_rng(qubits)
    states = rng.normal(size=(1 << qubits, columns, 2)) @ [1, 1j]
    return states / np.linalg.norm(states, axis=0)


def assert_runs(circuit, columns=3, backend=BACKEND):
    states = random_states(circuit.num_qubits, columns)
    assert norm(backend.run(circuit, states) - unitary_of(circuit) @ states) < 1e-11, circuit


def noise():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.2, 2), ["cx"])
    return model


# Wire 0 is 1 with probability 0.2 and wire 2 copies it; wire 1 is 1.
BIASED = qfunm.Circuit(
    "biased",
    {"outcome": 3},
    [
        qfunm.Rotation("y", 2 * np.arcsin(np.sqrt(0.2)), 0),
        qfunm.Gate("x", 2, controls=((0, 1),)),
        qfunm.Gate("x", 1),
    ],
)


@pytest.mark.parametrize("controls", [0, 1, 2, 4])
def test_each_leaf(controls):
    for circuit in leaves(controls, idle=0):
        assert_runs(circuit)


@pytest.mark.parametrize("circuit", small_trees(12))
def test_random_trees(circuit):
    assert_runs(circuit)


@pytest.mark.parametrize("circuit", [qsvt_like(3), *small_trees(3, qubits=5)])
def test_many_columns_make_a_state_that_aer_fuses_gates_on(circuit):
    assert_runs(circuit, columns=1024 + 37)


def test_a_circuit_longer_than_one_job():
    assert_runs(repeated(qsvt_like(20), 40))


def test_a_multiplexer_with_equal_blocks():
    # Aer returns an unnormalised state for a UCGate whose blocks are equal.
    hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    operations = [
        qfunm.Rotation("y", [0.8, 0.8], 1, [0]),
        qfunm.Unitary(block_diag(hadamard, hadamard), [0, 1]),
        qfunm.Unitary(np.eye(2), [1], controls=((0, 1),)),
    ]
    assert_runs(qfunm.Circuit("equal", {"q": 2}, operations))


def test_circuits_with_nothing_to_do():
    assert_runs(qfunm.Circuit("empty", {"q": 2}))
    phase = qfunm.Circuit("phase", {}, [qfunm.Diagonal(0.5)])
    assert np.allclose(BACKEND.run(phase, np.ones((1, 1))), np.exp(0.5j), rtol=0, atol=1e-15)


@pytest.mark.parametrize("options", [{"precision": "single"}, {"method": "matrix_product_state"}])
def test_the_users_simulator_still_returns_exact_states(options):
    simulator = AerSimulator(**options)
    assert_runs(qsvt_like(2), backend=qfunm.load("backend", "qiskit", simulator=simulator))
    assert options.items() <= dict(simulator.options).items()


DEVICES = {
    "default": dict,
    "simulator": lambda: {"simulator": AerSimulator()},
    "aer-sampler": lambda: {"sampler": SamplerV2()},
    "statevector-sampler": lambda: {"device": StatevectorSampler()},
    "backend-sampler": lambda: {"sampler": BackendSamplerV2(backend=AerSimulator())},
}


@pytest.mark.parametrize("device", DEVICES)
def test_samples_are_ordered_seeded_and_survive_pickling(device):
    backend = qfunm.load("backend", "qiskit", **DEVICES[device]())
    counts = backend.sample(BIASED, [1, 2], 2000, seed=5)
    assert set(counts) == {0b10, 0b11}
    assert sum(counts.values()) == 2000
    assert abs(counts[0b11] - 400) < 5 * np.sqrt(2000 * 0.2 * 0.8)
    assert pickle.loads(pickle.dumps(backend)).sample(BIASED, [1, 2], 2000, seed=5) == counts
    assert backend.sample(BIASED, [1, 2], 2000, seed=6) != counts


def test_a_sampler_gets_circuits_in_its_backends_gates_and_layout():
    line = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], noise_info=False, seed=0)
    sampler = BackendSamplerV2(backend=line)
    counts = qfunm.load("backend", "qiskit", sampler=sampler).sample(BIASED, [0, 1, 2], 200, 1)
    assert set(counts) == {0b010, 0b111}
    assert sampler.options.seed_simulator is None


@pytest.mark.parametrize(
    "device",
    [
        AerSimulator(noise_model=noise()),
        SamplerV2(options={"backend_options": {"noise_model": noise()}}),
    ],
)
def test_noise_shows_in_the_counts(device):
    counts = qfunm.load("backend", "qiskit", device=device).sample(BIASED, [0, 2], 4000, seed=0)
    # A depolarised pair disagrees half of the time.
    assert abs(counts[0b01] + counts[0b10] - 400) < 5 * np.sqrt(4000 * 0.1 * 0.9)


def test_nearby_seeds_give_independent_noisy_shots():
    simulator = AerSimulator(noise_model=noise(), method="statevector")
    backend = qfunm.load("backend", "qiskit", simulator=simulator)
    zeros = [backend.sample(BIASED, [0], 400, seed)[0] for seed in range(5)]
    assert np.abs(np.diff(zeros)).max() > 2


def test_a_wide_circuit_samples_on_a_tensor_network():
    chain = [qfunm.Gate("x", wire + 1, controls=((wire, 1),)) for wire in range(49)]
    circuit = qfunm.Circuit("ghz", {"q": 50}, [qfunm.Gate("h", 0), *chain])
    backend = qfunm.load("backend", "qiskit", device=AerSimulator(method="matrix_product_state"))
    assert set(backend.sample(circuit, range(50), 50, seed=0)) == {0, 2**50 - 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"simulator": "gpu"}, "Give an AerSimulator"),
        ({"sampler": AerSimulator()}, "Give a SamplerV2"),
        ({"simulator": AerSimulator(), "sampler": SamplerV2()}, "several devices"),
        ({"shots": 3}, "Valid options: device, sampler, simulator"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        qfunm.load("backend", "qiskit", **options)


def test_work_that_cannot_be_done_is_refused():
    noisy = qfunm.load("backend", "qiskit", simulator=AerSimulator(noise_model=noise()))
    with pytest.raises(qfunm.QfunmError, match="noise model"):
        noisy.run(BIASED, np.eye(8))
    for backend in (BACKEND, noisy):
        with pytest.raises(qfunm.QfunmError, match="numpy backend"):
            backend.sample(repeated(BIASED, 10**12), [0], 1, 0)
        with pytest.raises(qfunm.QfunmError, match="could not"):
            backend.sample(qfunm.Circuit("wide", {"q": 130}, [qfunm.Gate("h", 0)]), [0], 1, 0)
