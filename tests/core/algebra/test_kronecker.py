import pickle

import numpy as np
import pytest
from scipy import linalg, sparse

import qfunm
from qfunm import KroneckerSum, QfunmError, Toeplitz
from qfunm.algebra.operand import Operand
from support import assert_within, inexact_oracle, non_normal, norm

DRIFT = {-1: -1.5, 0: 2, 1: -0.5}
LINE = {-1: -1, 0: 2, 1: -1}
CASES = {
    "one": [Toeplitz(DRIFT, 3)],
    "powers of two": [Toeplitz(DRIFT, 4), {"I": 1j, "X": 0.5}],
    "padded": [Toeplitz(DRIFT, 3), non_normal(5)],
    "three": [non_normal(3), [[2j]], sparse.csr_array(np.triu(non_normal(3, 1)))],
    "nested": [KroneckerSum([non_normal(2), non_normal(3, 1)]), Toeplitz(LINE, 3, periodic=True)],
    "scalars": [Toeplitz({0: 2}, 3), Toeplitz({0: 0}, 2), non_normal(2)],
}


def reference(terms):
    total = np.zeros((1, 1))
    for term in terms:
        part = reference(term.terms) if isinstance(term, KroneckerSum) else Operand(term).matrix
        total = sparse.kronsum(part, total).toarray()
    return total


def held(oracle):
    return oracle.encoding.matrix() + oracle.shift * np.eye(oracle.encoding.dimension)


@pytest.mark.parametrize("name", CASES)
def test_the_oracle_its_shifts_and_its_split(name):
    source, expected = KroneckerSum(CASES[name]), reference(CASES[name])
    operand = Operand(source)
    assert source.shape == expected.shape
    assert norm(source.toarray() - expected) < 1e-14
    assert norm(operand.matrix - expected) < 1e-14
    own, centered = operand.oracles
    assert centered.encoding.alpha < own.encoding.alpha
    for oracle in (own, centered, operand.shifted(1 - 2j)):
        assert norm(held(oracle) - expected) <= oracle.uncertainty < 1e-12
        assert oracle.encoding.queries == 1
    parts = [
        p * np.eye(len(expected)) if isinstance(p, float) else held(p) for p in operand.split(1j)
    ]
    assert norm(1j * (parts[0] + 1j * parts[1]) - expected) < 1e-13
    assert all(norm(part - part.conj().T) < 1e-13 for part in parts)


@pytest.mark.parametrize("rows", [3, 10**6])
@pytest.mark.parametrize("value", [1.5, 1j])
def test_a_sum_of_multiples_of_the_identity_is_known_to_be_one(value, rows):
    source = KroneckerSum([Toeplitz({0: value}, rows)] * 2)
    assert qfunm.encode(source).region.distance(np.array([2 * value, 0]) + 0j) == pytest.approx(
        [0, abs(2 * value)], abs=1e-12
    )
    plan = qfunm.plan(source, "exp", method="chebyshev", bound="proved", tol=1e-3)
    if rows == 3:
        assert_within(plan.build(), np.exp(2 * value) * np.eye(9), 1e-3)


def test_padding_stays_out_of_a_function():
    terms = [Toeplitz(DRIFT, 3), non_normal(3)]
    result = qfunm.funm(KroneckerSum(terms), "sqrt", tol=1e-3)
    assert_within(result, linalg.sqrtm(reference(terms)), 1e-3)


def test_terms_that_are_oracles_keep_their_error_and_their_queries():
    A, B = non_normal(3), non_normal(2, 1)
    u = qfunm.encode(B)
    oracle = qfunm.encode(KroneckerSum([inexact_oracle(A, 1e-3), u @ u, B]))
    assert_within(oracle, reference([A, B @ B, B]), 1.01e-3)
    assert oracle.queries == 1 + 2 + 1


@pytest.mark.parametrize("sizes", [(1024, 1024, 1024), (1000, 999, 37)])
def test_the_region_is_exact_at_any_size(sizes):
    oracle = qfunm.encode(KroneckerSum([Toeplitz(LINE, size) for size in sizes]))
    least = sum(4 * np.sin(np.pi / (2 * size + 2)) ** 2 for size in sizes)
    assert (oracle.region.a, oracle.region.b) == pytest.approx((least, 12 - least), rel=1e-7)
    assert oracle.resources().toffolis < 30_000
    assert pickle.loads(pickle.dumps(oracle)).region == oracle.region


@pytest.mark.parametrize(("rows", "columns"), [(3, 1000), (700, 37), (5, 2047)])
def test_large_padded_indices_land_on_the_right_rows(rows, columns):
    terms = [Toeplitz({1: 1}, rows), Toeplitz({-1: 2}, columns)]
    oracle = qfunm.encode(KroneckerSum(terms))
    matrix = sparse.kronsum(2 * sparse.eye_array(columns, k=-1), sparse.eye_array(rows, k=1))
    state = np.zeros((1 << oracle.num_qubits, 1), dtype=complex)
    state[: rows * columns, 0] = vector = np.random.default_rng(0).normal(size=rows * columns)
    image = oracle.alpha * qfunm.load("backend", "numpy").run(oracle.circuit, state)[:, 0]
    assert np.abs(image[: rows * columns] - matrix @ vector).max() < 1e-12


def test_a_named_encoding_takes_the_terms_or_the_whole():
    source = KroneckerSum([Toeplitz(DRIFT, 3), [[1, 2j], [0, 1]]])
    for name in ("toeplitz", "dense", "sparse"):
        assert_within(qfunm.encode(source, name), source.toarray(), 1e-12)
    assert qfunm.encode(source, "dense").num_ancillas == 1


def test_the_callers_array_is_copied():
    A = np.eye(2)
    source = KroneckerSum([A, A])
    A[0, 0] = 7
    assert np.array_equal(source.toarray(), 2 * np.eye(4))


@pytest.mark.parametrize("terms", [[], np.eye(2), {"XZ": 1}, 3, [[[np.nan]]], [object()], "XZ"])
def test_bad_terms_are_refused(terms):
    with pytest.raises(QfunmError, match=r"Give|Replace"):
        qfunm.encode(KroneckerSum(terms))
