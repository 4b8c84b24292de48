import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebval

import qfunm
from qfunm.polynomials.measurement import Tabulated

extended = pytest.mark.skipif(
    np.finfo(np.longdouble).eps > 1e-18, reason="long double is no wider than double here"
)


def clenshaw(coefficients, x):
    return chebval(np.asarray(x, dtype=np.longdouble), coefficients.astype(np.longdouble))


def single_term(degree):
    return np.eye(1, degree + 1, degree)[0]


@extended
@pytest.mark.parametrize("degree", [0, 1, 2, 17, 1000])
def test_values_match_extended_precision(degree):
    rng = np.random.default_rng(degree)
    coefficients = rng.normal(size=degree + 1)
    x = np.concatenate([[-1, 0, 1], rng.uniform(-1, 1, 2497)]).reshape(5, 2, -1)
    table = Tabulated(coefficients)
    assert table(x).shape == x.shape
    assert np.abs(table(x) - clenshaw(coefficients, x)).max() < 1.5e-15 * table.peak


@extended
def test_a_high_degree_amplifies_only_the_rounding_of_a_long_double():
    x = np.array([-1, -0.77, 1e-7, 0.3, 1 - 1e-12])
    with mpmath.workdps(40):
        expected = [float(mpmath.cos(50_001 * mpmath.acos(point))) for point in x]
    assert np.abs(Tabulated(single_term(50_001))(x) - expected).max() < 1e-14


def test_scalars_and_empty_arrays_keep_their_shape():
    table = Tabulated([1, 2])
    assert table(np.array(0.25)) == pytest.approx(1.5, abs=2e-15)
    assert table(np.empty((0, 3))).shape == (0, 3)


def test_the_coefficients_are_copied():
    coefficients = np.array([0.0, 1.0])
    table = Tabulated(coefficients)
    coefficients[1] = 5
    assert table.sampled_peak == pytest.approx(1)


@given(st.integers(0, 40), st.integers(0, 1000))
def test_peak_brackets_the_largest_critical_value(degree, seed):
    series = Chebyshev(np.random.default_rng(seed).normal(size=degree + 1))
    candidates = np.clip([-1, 1, *series.deriv().roots().real], -1, 1)
    truth = np.abs(clenshaw(series.coef, candidates)).max()
    table = Tabulated(series.coef)
    assert table.sampled_peak * (1 - 2e-15) <= truth <= table.peak
    assert table.peak <= table.sampled_peak * (1 + 2e-5)


@pytest.mark.parametrize("degree", [0, 1, 63, 5000])
def test_peak_of_a_chebyshev_polynomial(degree):
    assert 1 <= Tabulated(single_term(degree)).peak <= 1 + 2e-5


def test_peak_of_zero():
    assert Tabulated([0, 0, 0]).peak == 0


@pytest.mark.parametrize("name", ["minimax", "cks"])
@pytest.mark.parametrize(("kappa", "tol"), [(1.0001, 1e-9), (1.5, 1e-3), (30, 0.3), (8, 1e-7)])
@pytest.mark.parametrize("noise", [0, 1])
def test_inverse_error_brackets_a_dense_search(name, kappa, tol, noise):
    coefficients = qfunm.load("inverse_polynomial", name).polynomial(kappa, tol).coef
    coefficients[1::2] += noise * tol * np.random.default_rng(0).normal(size=coefficients.size // 2)
    x = np.sin(np.linspace(np.arcsin(np.longdouble(1 / kappa)), np.pi / 2, 10_000))
    found = np.abs(clenshaw(coefficients, x) - 1 / x).max() / kappa
    sampled, bound = Tabulated(coefficients).inverse_error(kappa)
    assert found <= bound <= 1.02 * sampled + 5e-15
    assert sampled <= 1.001 * found + 5e-15


def test_inverse_error_of_a_polynomial_far_too_short():
    sampled, bound = Tabulated([0, 1]).inverse_error(1e12)
    assert sampled == pytest.approx(1)
    assert 1 <= bound < 1.02


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Tabulated([]), "flat list"),
        (lambda: Tabulated([1, np.nan]), "not finite"),
        (lambda: Tabulated([0, 1j]), "real polynomial"),
        (lambda: Tabulated([0, 1])(np.array([1.1])), "outside"),
        (lambda: Tabulated([0, 1])(np.array([np.nan])), "outside"),
        (lambda: Tabulated([1, 1]).inverse_error(2), "odd"),
        (lambda: Tabulated([0, 1]).inverse_error(0.5), "at least 1"),
    ],
)
def test_bad_input_is_refused(action, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        action()
