import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebval

import qfunm
from qfunm.polynomials.measurement import Tabulated

NAMES = ["minimax", "chebyshev-iteration", "cks", "gslw"]


@pytest.fixture(scope="module", params=NAMES)
def family(request):
    return qfunm.load("inverse_polynomial", request.param)


def polynomial(name, kappa, tol):
    return qfunm.load("inverse_polynomial", name).polynomial(kappa, tol)


def signed_error(series, kappa, count=400):
    """Sample (P − 1/x)/kappa by Clenshaw's recurrence in extended precision."""
    x = np.geomspace(1 / kappa, 1, count).astype(np.longdouble)
    return (chebval(x, series.coef.astype(np.longdouble)) - 1 / x) / kappa


@pytest.mark.parametrize("kappa", [1.0001, 1.3, 12])
@pytest.mark.parametrize("tol", [0.3, 1e-4, 1e-13])
def test_polynomial_is_odd_and_meets_the_tolerance(family, kappa, tol):
    series = family.polynomial(kappa, tol)
    assert isinstance(series, Chebyshev)
    assert series.degree() % 2
    assert not series.coef[::2].any()
    assert np.abs(signed_error(series, kappa)).max() <= tol


def test_polynomial_is_stable_at_large_kappa(family):
    assert Tabulated(family.polynomial(1000, 1e-13).coef).inverse_error(1000)[0] <= 1e-13


@given(st.floats(-4, 1.5), st.floats(-13, 0.5), st.floats(0, 1))
def test_a_looser_tolerance_is_met_by_no_higher_degree(family, log_excess, log_tol, loosening):
    kappa, tol = 1 + 10**log_excess, 10**log_tol
    series = family.polynomial(kappa, tol)
    assert Tabulated(series.coef).inverse_error(kappa)[0] <= tol
    assert family.polynomial(kappa, tol * 10**loosening).degree() <= series.degree()


@pytest.mark.parametrize(
    ("kappa", "tol", "message"),
    [
        (1, 1e-3, "above 1"),
        (math.nan, 1e-3, "above 1"),
        ("ten", 1e-3, "above 1"),
        (10, 0, "double precision"),
        (10, 1e-20, "double precision"),
        (10, math.nan, "double precision"),
        (1e9, 1e-3, "condition number"),
        (1e200, 1e-3, "condition number"),
    ],
)
def test_bad_requests_are_refused(family, kappa, tol, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        family.polynomial(kappa, tol)


@pytest.mark.parametrize(("kappa", "degree"), [(10, 139), (100, 1383), (1000, 13817)])
def test_minimax_has_the_published_degree(kappa, degree):
    assert polynomial("minimax", kappa, 1e-6).degree() == degree


def test_minimax_error_equioscillates():
    series = polynomial("minimax", 4, 1e-3)
    n = (series.degree() + 1) // 2
    error = signed_error(series, 4, 20_000).astype(float)
    lobes = np.split(np.abs(error), np.flatnonzero(np.diff(np.sign(error))) + 1)
    assert [lobe.max() for lobe in lobes] == pytest.approx([1.25 * 0.6**n] * (n + 1), rel=1e-4)
    assert 1.25 * 0.6 ** (n - 1) > 1e-3


def test_chebyshev_iteration_is_the_shortest_with_a_chebyshev_residual():
    series = polynomial("chebyshev-iteration", 5, 1e-6)
    n = (series.degree() + 1) // 2
    with mpmath.workdps(40):

        def shifted(order, x):
            return mpmath.chebyt(order, (50 * mpmath.mpf(x) ** 2 - 26) / 24)

        for x in (1e-3, 0.1, 0.2, 0.7, 1.0):
            assert abs(series(x) - (1 - shifted(n, x) / shifted(n, 0)) / x) < 2e-14
        assert abs(shifted(n - 1, 0)) < 1e6


def test_cks_coefficients_are_binomial_tails():
    series = polynomial("cks", 3, 1e-4)
    b = next(b for b in range(1000) if (8 / 9) ** b <= 0.5e-4)
    tails = [
        float(Fraction(4 * sum(math.comb(2 * b, b + i) for i in range(j + 1, b + 1)), 4**b))
        for j in range(b)
    ]
    expected = [(-1) ** j * tail for j, tail in enumerate(tails) if tail > 0.5e-4]
    assert series.coef[1::2] == pytest.approx(expected, abs=1e-14, rel=0)


@pytest.mark.parametrize("kappa", [1.0001, 1.2, 3, 40])
@pytest.mark.parametrize("tol", [0.3, 0.04, 1e-3, 1e-13])
def test_gslw_peak_is_at_most_four_thirds_of_kappa(kappa, tol):
    assert Tabulated(polynomial("gslw", kappa, tol).coef).peak <= 4 / 3 * kappa


def test_gslw_spends_no_degree_on_a_lower_peak():
    assert Tabulated(polynomial("gslw", 20, 1e-6).coef).sampled_peak > 1.3 * 20
