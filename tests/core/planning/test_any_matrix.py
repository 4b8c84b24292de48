"""Error ≤ epsilon ≤ tol, from the simulated circuit, on every kind of matrix."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import qfunm
from cost_cases import DRIFT, LAPLACIAN, REFERENCES, jordan
from support import assert_within, data_file, exact, non_normal, norm, with_spectrum

FUNCTIONS = list(REFERENCES)


@settings(max_examples=12)
@given(st.integers(1, 5), st.sampled_from(FUNCTIONS), st.integers(3, 8), st.integers(0, 999))
def test_random_complex_non_normal_matrices(size, name, digits, seed):
    matrix = non_normal(size, seed, center=1.5 + 0.5j, radius=1.2)
    assert_within(qfunm.funm(matrix, name, tol=10.0**-digits), exact(name, matrix), 10.0**-digits)


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(
    "matrix", [non_normal(3), jordan(2), DRIFT], ids=["random", "jordan", "drift"]
)
def test_the_default_choice_reaches_nine_digits(name, matrix):
    expected = exact(name, matrix)
    tol = 1e-9 * norm(expected)
    assert_within(qfunm.funm(matrix, name, tol=tol), expected, tol)


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("log", "jlt_1997.csv"),
        ("sqrt", "cage3.mtx"),
        ("exp", "ward1.csv"),
        ("log", "cage5.mtx"),
        ("exp", "moler_vanloan_2x2.csv"),
    ],
)
def test_real_matrices(name, file):
    source = qfunm.read_matrix(data_file(file))
    dense = source.toarray() if hasattr(source, "toarray") else source
    assert_within(qfunm.funm(dense, name), REFERENCES[name](dense), 1e-6)


def test_a_defective_matrix_keeps_its_derivative_term():
    assert qfunm.funm([[2, 1], [0, 2]], "exp").matrix()[0, 1] == pytest.approx(np.e**2, abs=1e-6)


def test_a_matrix_that_is_not_hermitian_gets_no_singular_value_transform():
    matrix = np.array([[0.1, 0.2], [0.3, 0.4]])
    assert_within(qfunm.funm(matrix, "exp"), linalg.expm(matrix), 1e-6)


@pytest.mark.parametrize(
    "values",
    [[-1 + 1e-9j], [-1 + 1e-3j, 1, 2j], [-1 + 1e-3j, -1 - 1e-3j], [-1 + 0.02j, -1 - 0.02j, 1]],
)
def test_eigenvalues_beside_the_cut_stay_on_their_own_side(values):
    matrix, function_of = with_spectrum(values)
    assert_within(qfunm.funm(matrix, "log", tol=1e-5), function_of(np.log), 1e-5)


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e9, 1e200])
def test_any_scale(scale):
    matrix = non_normal(3)
    assert_within(
        qfunm.funm(scale * matrix, "log"), exact("log", matrix) + np.log(scale) * np.eye(3), 1e-6
    )
    tol = 1e-6 * scale**0.5
    assert_within(
        qfunm.funm(scale * matrix, "sqrt", tol=tol), scale**0.5 * exact("sqrt", matrix), tol
    )


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("exp", np.zeros((2, 2))),
        ("log", np.eye(3)),
        ("exp", 1e-200 * non_normal(2)),
        ("exp", 1e-310 * non_normal(2)),
        ("exp", non_normal(2, center=-1000)),
        ("exp", non_normal(2, center=1e4j)),
    ],
    ids=["zero", "identity", "tiny", "subnormal", "underflowing", "spinning"],
)
def test_degenerate_matrices(name, matrix):
    assert_within(qfunm.funm(matrix, name), REFERENCES[name](matrix), 1e-6)


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float32, np.complex64, object])
def test_any_numeric_type_is_computed_in_double_precision(dtype):
    matrix = np.array([[1, 1], [0, 1]], dtype=dtype)
    assert_within(qfunm.funm(matrix, "exp", tol=1e-9), np.e * np.array([[1, 1], [0, 1]]), 1e-9)


def test_integers_do_not_overflow():
    assert_within(qfunm.funm([[10]], "power:exponent=20", tol=1e13), [[1e20]], 1e13)


def test_stiff_exp_needs_few_nodes_and_a_degree_linear_in_the_norm():
    diffusion = -400 * LAPLACIAN / norm(LAPLACIAN) + 12 * np.eye(8)
    plan = qfunm.plan(diffusion, "exp")
    assert len(plan.terms) <= 128
    assert plan.degree < 10 * 400
    assert plan.alpha < 4 * norm(linalg.expm(diffusion))
    assert_within(plan.build(), linalg.expm(diffusion), 1e-6)


def test_the_callers_array_is_neither_changed_nor_aliased():
    matrix = non_normal(2)
    kept = matrix.copy()
    oracle = qfunm.encode(matrix)
    assert np.array_equal(matrix, kept)
    matrix[:] = 0
    assert_within(qfunm.funm(oracle, "exp"), linalg.expm(kept), 1e-6)
