"""The encodings inside f(A), and beside Qiskit."""

import numpy as np
import pytest
from scipy import io, linalg, sparse

import qfunm
from support import data_file, norm

# 2·I, with 0.5 above the diagonal and 0.25i below it.
TOEPLITZ = qfunm.Toeplitz({-1: 0.25j, 0: 2, 1: 0.5}, size=4)
EVEN, ODD = (0.5 + 0.25j) / 2, 1j * (0.5 - 0.25j) / 2
PAULI = {"II": 2, "IX": EVEN, "IY": ODD, "XX": EVEN / 2, "YY": EVEN / 2}
PAULI |= {"YX": ODD / 2, "XY": -ODD / 2}
MATRIX = 2 * np.eye(4) + 0.5 * np.eye(4, k=1) + 0.25j * np.eye(4, k=-1)


@pytest.mark.parametrize(
    "source",
    [MATRIX, sparse.csr_array(MATRIX), TOEPLITZ, PAULI],
    ids=["dense", "sparse", "toeplitz", "pauli"],
)
def test_every_form_gives_the_same_logarithm(source):
    result = qfunm.funm(source, "log", tol=1e-6)
    assert norm(result.matrix() - linalg.logm(MATRIX)) <= result.epsilon <= 1e-6


@pytest.mark.parametrize("periodic", [False, True])
def test_padding_stays_out_of_a_function(periodic):
    source = qfunm.Toeplitz({-1: -0.7, 0: 3, 1: -0.3, 2: 0.2j}, 7, periodic)
    result = qfunm.funm(source, "sqrt", tol=1e-4)
    assert norm(result.matrix() - linalg.sqrtm(source.toarray())) <= result.epsilon <= 1e-4


def test_a_real_sparse_matrix_can_be_simulated_inside_a_function():
    matrix = io.mmread(data_file("cage5.mtx"))
    result = qfunm.funm(matrix, "exp", tol=1e-3)
    assert norm(result.matrix() - linalg.expm(matrix.toarray())) <= result.epsilon <= 1e-3


@pytest.mark.parametrize(
    "source",
    [
        PAULI,
        {"XYZ" * 6: 1, "ZZI" * 6: -2, "IIY" * 6: 0.5, "III" * 6: 1, "XIX" * 6: 1j},
        TOEPLITZ,
        qfunm.Toeplitz({-1: -1.5, 0: 3, 1: -0.5, 2: 0.25}, 2**30),
        qfunm.Toeplitz({-7: 1, 0: 3, 1: -0.5j}, 100, periodic=True),
        sparse.random_array((20, 20), density=0.15, dtype=complex, rng=0),
    ],
)
def test_the_two_qubit_count_is_qiskits(source):
    from qiskit import transpile

    oracle = qfunm.encode(source)
    lowered = transpile(oracle.export("qiskit"), basis_gates=["u", "cx"], optimization_level=1)
    assert 0.8 <= oracle.resources().two_qubit_gates / lowered.count_ops()["cx"] <= 1.25


def test_a_control_adds_one_toffoli_to_a_term():
    rng = np.random.default_rng(0)
    terms = {"".join(rng.choice(list("IXYZ"), 40)): rng.normal() for _ in range(32)}
    oracle = qfunm.encode(terms)
    controlled = qfunm.BlockEncoding(oracle.circuit.controlled(), alpha=1, dimension=2**40)
    assert controlled.resources().toffolis == oracle.resources().toffolis + len(terms)
    assert controlled.resources().rotations == oracle.resources().rotations
