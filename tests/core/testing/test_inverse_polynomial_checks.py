import itertools
import math

import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.stats import binom

import qfunm
from qfunm.testing import check

CALLS = itertools.count()


def minimax(kappa, tol):
    return qfunm.load("inverse_polynomial", "minimax").polynomial(kappa, tol)


class Family(qfunm.InversePolynomial):
    def __init__(self, make):
        self.make = make

    def polynomial(self, kappa, tol):
        return self.make(kappa, tol)


def geometric_series(kappa, tol):
    """(1 − (1 − x²)^b)/x in full, whose degree grows as kappa²."""
    b = math.ceil(kappa**2 * math.log(1 / tol))
    coefficients = np.zeros(2 * b)
    coefficients[1::2] = 4 * (-1.0) ** np.arange(b) * binom.sf(b + np.arange(b), 2 * b, 0.5)
    return Chebyshev(coefficients)


def with_ripple(height):
    """Add a ripple that vanishes at 1001 Chebyshev points, to a far better polynomial."""
    return lambda kappa, tol: (
        minimax(kappa, tol / 1000) + height * tol * kappa * Chebyshev.basis(1001)
    )


FAULTS = {
    "bare coefficients": (
        Family(lambda kappa, tol: minimax(kappa, tol).coef),
        "returns-a-chebyshev-series runs-in-the-pipeline",
    ),
    "complex coefficients": (
        Family(lambda kappa, tol: minimax(kappa, tol) * (1 + 1e-9j)),
        "returns-a-chebyshev-series",
    ),
    "an even term of 1e-8": (Family(lambda kappa, tol: minimax(kappa, tol) + 1e-8), "is-odd"),
    "scaled by 0.1%": (
        Family(lambda kappa, tol: 1.001 * minimax(kappa, tol)),
        "meets-its-tolerance",
    ),
    "two degrees short": (
        Family(lambda kappa, tol: Chebyshev(np.append(minimax(kappa, tol).coef[:-2], [0, 0]))),
        "meets-its-tolerance",
    ),
    "1% too far between grid points": (Family(with_ripple(1.01)), "meets-its-tolerance"),
    "other coefficients on each call": (
        Family(lambda kappa, tol: minimax(kappa, tol / 2) * (1 + 1e-15 * next(CALLS))),
        "is-deterministic",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_trips_its_checks(fault, assert_trips):
    assert_trips("inverse_polynomial", *FAULTS[fault])


def test_every_check_is_tripped(assert_all_tripped):
    assert_all_tripped("inverse_polynomial", FAULTS)


@pytest.mark.parametrize("make", [geometric_series, with_ripple(0.99)])
def test_a_wasteful_family_within_its_tolerance_passes(make):
    report = check("inverse_polynomial", Family(make))
    assert {result.status for result in report.results} == {"passed"}, str(report)
