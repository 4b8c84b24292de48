"""Speed, accuracy and memory of the phase solver, against nlft-qsp in the same run."""

import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval

import qfunm
from qfunm.polynomials.measurement import Tabulated
from qfunm.polynomials.phases import margin, phase_error_allowance, solve_phases

pytestmark = pytest.mark.benchmark

TOL = 1e-6


def measured_polynomial(degree):
    """Return the minimax polynomial of about ``degree``, checked and scaled as for a circuit."""
    kappa = degree / np.log(1 / TOL)
    coefficients = qfunm.load("inverse_polynomial", "minimax").polynomial(kappa, TOL).coef
    table = Tabulated(coefficients)
    assert table.inverse_error(kappa)[0] <= TOL
    return coefficients * (margin(table.degree) / table.peak)


def build(degree):
    return solve_phases(measured_polynomial(degree))


def seconds(action, repeats):
    """Return the least processor time, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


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


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize(("degree", "gigabytes"), [(100_000, 1), (1_000_000, 3)])
def test_memory(degree, gigabytes):
    # A process of its own, so that the peak is this build's alone.
    output = subprocess.check_output([sys.executable, __file__, str(degree)], text=True)
    duration, bound, used = map(float, output.split())
    print(f"\ndegree {degree}: {duration:.1f} s, {used:.2f} GB, bound {bound:.1e}")
    assert used < gigabytes
    assert bound <= phase_error_allowance(degree)


if __name__ == "__main__":
    start = time.process_time()
    _, bound = build(int(sys.argv[1]))
    with open("/proc/self/status") as status:
        kilobytes = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    print(time.process_time() - start, bound, kilobytes * 1024 / 1e9)
