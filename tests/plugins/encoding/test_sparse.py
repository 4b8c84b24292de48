import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

import qfunm
from support import data_file, non_normal, norm


def arrowhead(size):
    matrix = sparse.lil_array((size, size))
    matrix.setdiag(np.arange(1, size + 1) / size)
    matrix[0, 1:], matrix[1:, 0] = 0.5, -0.25
    return matrix.tocsr()


@settings(max_examples=30)
@given(st.integers(1, 20), st.sampled_from([0.02, 0.1, 0.3, 1]), st.booleans(), st.integers(0, 99))
def test_any_pattern(check_oracle, size, density, real, seed):
    matrix = non_normal(size, seed) * (np.random.default_rng(seed).random((size, size)) < density)
    matrix = matrix.real if real else matrix
    oracle = qfunm.encode(sparse.csr_array(matrix))
    check_oracle(oracle, matrix)
    schur = np.sqrt(np.linalg.norm(matrix, 1) * np.linalg.norm(matrix, np.inf))
    assert oracle.alpha <= (schur or 1) * (1 + 1e-14)
    assert oracle.alpha <= (norm(np.abs(matrix)) or 1) * 1.02


@pytest.mark.parametrize(
    "matrix",
    [
        [[0]],
        [[-2]],
        [[3j]],
        np.zeros((5, 5)),
        np.eye(6, k=1),
        np.eye(8),
        np.ones((4, 4)),
        np.diag([1, 1e-20, -1e-150, 1e-300]),
        1e-300 * non_normal(3),
        1e300 * non_normal(3),
        arrowhead(33).toarray(),
        sparse.coo_array(([2, -1j, 3], ([0, 40, 17], [40, 17, 17])), shape=(41, 41)).toarray(),
    ],
)
def test_special_matrices(check_oracle, matrix):
    check_oracle(qfunm.encode(matrix, "sparse"), np.array(matrix))


@pytest.mark.parametrize(("name", "ancillas"), [("cage5.mtx", 3), ("west0067.mtx", 3)])
def test_real_matrices_need_few_ancillas(check_oracle, name, ancillas):
    matrix = io.mmread(data_file(name))
    oracle = qfunm.encode(matrix)
    check_oracle(oracle, matrix.toarray())
    assert oracle.num_ancillas <= ancillas


def test_a_full_row_and_column_cost_only_their_entries():
    small, large = (qfunm.encode(arrowhead(size)) for size in (256, 2048))
    assert large.num_ancillas == small.num_ancillas <= 3
    assert large.resources().two_qubit_gates < 12 * small.resources().two_qubit_gates


def test_a_nearly_empty_matrix_costs_only_its_entries(column_of):
    rows, columns, values = [999_999, 3, 500_000, 3], [3, 77_777, 3, 3], [2, -1j, 0.5, -1]
    oracle = qfunm.encode(sparse.coo_array((values, (rows, columns)), shape=(10**6, 10**6)))
    assert column_of(oracle, 3) == pytest.approx({999_999: 2, 500_000: 0.5, 3: -1})
    assert column_of(oracle, 77_777) == pytest.approx({3: -1j})
    assert [column_of(oracle, j) for j in (0, 1, 4, 999_999, 10**6)] == [{}] * 5
    assert oracle.resources().two_qubit_gates < 10**4


def test_a_large_matrix_is_within_its_epsilon():
    matrix = sparse.random_array((2000, 2000), density=0.003, dtype=complex, rng=0)
    oracle = qfunm.encode(matrix)
    state = np.zeros((1 << oracle.num_qubits, 1), dtype=complex)
    state[:2000, 0] = np.exp(1j * np.arange(2000) ** 2) / np.sqrt(2000)
    image = qfunm.load("backend", "numpy").run(oracle.circuit, state)
    assert norm(oracle.alpha * image[:2000] - matrix @ state[:2000]) <= oracle.epsilon


def test_an_overflowing_norm_is_refused():
    with pytest.raises(qfunm.QfunmError, match="overflows"):
        qfunm.encode(np.full((2, 2), 1e308), "sparse")
