import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import qfunm
from qfunm.tasks.estimation import estimate_probability
from support import inexact_oracle, non_normal, with_spectrum

A = non_normal(3, center=1 - 0.5j)
ORACLE = qfunm.encode(A)


def test_the_trace_of_a_padded_function():
    F = qfunm.funm(A, "exp", tol=1e-4)
    result = qfunm.trace(F, tol=0.005, seed=0)
    assert abs(result.value - np.trace(linalg.expm(A))) <= result.error <= 0.005
    assert result.queries > 10**6
    assert result.confidence == 0.95


def test_estimates_are_noisy_and_reproducible():
    first, again, other = (qfunm.trace(ORACLE, tol=0.05, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.value != other.value


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_coverage_over_200_seeds(confidence):
    results = [
        qfunm.trace(ORACLE, tol=0.3, confidence=confidence, seed=seed) for seed in range(200)
    ]
    assert np.mean([abs(r.value - np.trace(A)) <= r.error for r in results]) >= confidence
    assert max(r.error for r in results) <= 0.3


def test_a_tenth_of_the_error_costs_at_most_25_times_the_queries():
    queries = [
        np.mean([qfunm.trace(ORACLE, tol=tol, seed=seed).queries for seed in range(3)])
        for tol in (1e-1, 1e-2, 1e-3, 1e-4)
    ]
    assert max(np.divide(queries[1:], queries[:-1])) <= 25


@given(st.sampled_from([0, 1e-9, 0.25, 0.5, 0.75, 1]) | st.floats(0, 1), st.integers(1, 9))
def test_estimation_ends_quickly_at_any_probability(probability, digits):
    rng, width = np.random.default_rng(digits), 10.0**-digits
    angle = np.arcsin(np.sqrt(probability))

    def successes(rounds, shots):
        return int(rng.binomial(shots, np.sin((2 * rounds + 1) * angle) ** 2))

    estimate = estimate_probability(successes, width, 1e-4)
    assert abs(estimate.value - probability) <= estimate.half_width + 1e-15 <= width + 1e-15
    assert estimate.uses < 1000 / width


def test_the_error_includes_the_encodings():
    result = qfunm.trace(inexact_oracle(A, 0.01), tol=0.04, seed=0)
    assert 0.03 < result.error <= 0.04
    assert abs(result.value - np.trace(A)) <= result.error


def test_logdet_sums_the_principal_logarithms():
    values = np.array([-1 + 0.8j, -0.5 + 1j])
    result = qfunm.logdet(with_spectrum(values)[0], tol=0.01, seed=0)
    assert abs(result.value - np.log(values).sum()) <= result.error <= 0.01
    assert result.value.imag > np.pi


@pytest.mark.parametrize("backend", ["qiskit", "pennylane", "cirq"])
def test_on_each_sdks_sampler(backend):
    pytest.importorskip(backend)
    matrix = non_normal(2, center=1j)
    result = qfunm.trace(qfunm.encode(matrix), tol=0.4, backend=backend, seed=3)
    assert abs(result.value - np.trace(matrix)) <= result.error <= 0.4


def test_repeated_rounds_agree_with_aer():
    pytest.importorskip("qiskit_aer")
    circuit = qfunm.trace(ORACLE, tol=0.3, seed=0).circuits[-1]
    assert circuit.operations[-1].repetitions > 2
    start = np.eye(1 << circuit.num_qubits, 1)
    ours, aers = (qfunm.load("backend", name).run(circuit, start) for name in ("numpy", "qiskit"))
    np.testing.assert_allclose(ours, aers, atol=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qfunm.trace(ORACLE, tol=0.1, confidence=1), "between 0 and 1"),
        (lambda: qfunm.trace(ORACLE, tol=0.1, confidence=0), "between 0 and 1"),
        (lambda: qfunm.trace(ORACLE, tol=-1), "positive"),
        (lambda: qfunm.trace(ORACLE, tol=0.1, seed=-1), "seed"),
        (lambda: qfunm.trace(inexact_oracle(A, 0.01), tol=0.02), r"dimension × F.epsilon.*tol ≥"),
        (lambda: qfunm.trace(qfunm.encode({"X" * 40: 1}), tol=1e9), "memory"),
        (lambda: qfunm.logdet(np.diag([0, 1]), tol=0.1), "eigenvalue 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        call()
