"""Speed, accuracy and memory of the phase solver, against nlft-qsp in the same run."""

import time
from functools import partial

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

import measuring
import qfunm
from qfunm.polynomials.measurement import Tabulated
from qfunm.polynomials.phases import margin, solve_phases

pytestmark = pytest.mark.benchmark

TOL = 1e-6
# Processor time, so that a solver gains nothing from threads.
seconds = partial(measuring.seconds, clock=time.process_time)


def measured_polynomial(degree):
    """Return the minimax polynomial of about ``degree``, checked and scaled as for a circuit."""
    kappa = degree / np.log(1 / TOL)
    coefficients = qfunm.load("inverse_polynomial", "minimax").polynomial(kappa, TOL).coef
    table = Tabulated(coefficients)
    assert table.inverse_error(kappa)[0] <= TOL
    return coefficients * (margin(table.degree) / table.peak)


def build(degree):
    return solve_phases(measured_polynomial(degree))


def direct_error(angles, coefficients):
    """Multiply the 2×2 matrices out in extended precision, at points where P is steep."""
    x = np.geomspace(1 / angles.size, 0.9, 24).astype(np.longdouble)
    s = np.sqrt((1 - x) * (1 + x))
    first, *others = np.exp(1j * angles.astype(np.longdouble))
    top, bottom = first + 0 * x, 0 * x
    for turn in others:
        top, bottom = turn * (x * top + s * bottom), turn.conjugate() * (s * top - x * bottom)
    return float(np.abs(top.real - chebval(x, coefficients.astype(np.longdouble))).max())


@pytest.mark.parametrize("degree", [1000, 10_000, 100_000])
def test_three_times_faster_than_nlft_qsp(degree):
    peer = pytest.importorskip("nlft_qsp")
    coefficients = measured_polynomial(degree)
    series = peer.ChebyshevTExpansion(list(coefficients))
    theirs = seconds(lambda: peer.QSVTPhaseFactors.solve(series), 3 if degree <= 1000 else 1)
    ours = seconds(lambda: solve_phases(coefficients), 3)
    angles, bound = solve_phases(coefficients)
    error = direct_error(angles, coefficients)
    print(
        f"\ndegree {angles.size - 1}: {ours:.3f} s with verification, nlft-qsp {theirs:.2f} s "
        f"({theirs / ours:.0f} times), error {error:.1e}, bound {bound:.1e}"
    )
    assert error <= bound <= 1e-11
    assert theirs >= 3 * ours


def test_build_time_is_near_linear():
    short, long = (seconds(lambda d=degree: build(d), 5) / degree for degree in (10_000, 100_000))
    print(f"\n{short * 1e6:.1f} µs per degree at 10,000 and {long * 1e6:.1f} µs at 100,000")
    assert long <= 1.8 * short


@pytest.mark.parametrize(("degree", "gigabytes"), [(100_000, 1), (990_000, 3)])
def test_memory(degree, gigabytes):
    beta = degree / np.log(1 / TOL)
    duration, megabytes = measuring.fresh_process(
        "from qfunm import encode, inverse\n"
        f"F = inverse(encode([[1]]), beta={beta}, tol={beta * TOL * 1.2})\n"
        f"assert abs(F.queries / {degree} - 1) < 0.01"
    )
    print(f"\ndegree {degree}: {duration:.1f} s, {megabytes:.0f} MB")
    assert megabytes < 1000 * gigabytes
