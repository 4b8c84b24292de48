"""A callable gets a right answer or a refusal, never a wrong number."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import qfunm
from cost_cases import jordan
from support import assert_within, non_normal, norm, with_spectrum

A, FUNCTION_OF = with_spectrum([1, 2 + 0.5j, 3])


@pytest.mark.parametrize(
    "f",
    [np.log, cmath.sqrt, lambda z: z * np.exp(-z), lambda z: 3, lambda z: 0 * z],
    ids=["ufunc", "scalar only", "lambda", "constant", "zero"],
)
def test_callables(f):
    assert_within(qfunm.funm(A, f, tol=1e-5), FUNCTION_OF(np.vectorize(f)), 1e-5)


def test_a_cut_between_two_eigenvalues_is_found():
    matrix, function_of = with_spectrum([-1 + 0.2j, -1 - 0.2j])
    assert_within(qfunm.funm(matrix, np.log, tol=1e-4), function_of(np.log), 1e-4)


@settings(max_examples=6)
@given(st.complex_numbers(min_magnitude=0.1, max_magnitude=2), st.integers(0, 8))
def test_a_pole_near_a_defective_eigenvalue_counts_however_faint(offset, digits):
    matrix, residue = jordan(1, 2), 10.0**-digits
    expected = linalg.expm(matrix) + residue * np.linalg.inv(matrix - (1 + offset) * np.eye(2))
    plan = qfunm.plan(matrix, lambda z: np.exp(z) + residue / (z - 1 - offset))
    terms = zip(plan.terms.weights, plan.terms.y, plan.terms.z, strict=True)
    summed = sum(w * np.linalg.inv(y * np.eye(2) + z * matrix) for w, y, z in terms)
    assert norm(summed - expected) <= plan.epsilon <= 1e-6


@pytest.mark.parametrize(
    ("matrix", "f", "options", "message"),
    [
        (non_normal(2), np.conj, {}, "not analytic"),
        (non_normal(2), abs, {}, "not analytic"),
        (np.diag([-1, 2]), np.log, {}, "not analytic"),
        (jordan(0, 2), np.sqrt, {}, "not analytic"),
        (np.diag([1, 2]), lambda z: 1 / (z - 1), {}, "undefined at 1"),
        (np.diag([1, 2]), lambda z: 1 / (z - 3), {"contour": qfunm.Circle(2, 2)}, "not analytic"),
        (non_normal(2), math.exp, {}, "TypeError"),
    ],
)
def test_what_is_not_analytic_is_refused(matrix, f, options, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        qfunm.plan(matrix, f, **options)


def test_a_users_own_sum_with_a_constant_term():
    terms = qfunm.InverseSum([2, -1j, 0.5, 0], [1, 4j, -2, 1], [1, -1, 0, 1])
    expected = FUNCTION_OF(lambda z: 2 / (1 + z) - 1j / (4j - z) - 0.25)
    for construction in ("balanced", "paper"):
        plan = qfunm.plan(A, terms, construction=construction)
        assert plan.terms == terms
        assert_within(plan.build(), expected, 1e-6)
