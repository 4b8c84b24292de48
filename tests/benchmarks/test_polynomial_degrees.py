"""Degree, peak and build time of the four inverse polynomials."""

import time

import pytest

import qfunm
from qfunm.polynomials.measurement import Tabulated

pytestmark = pytest.mark.benchmark

NAMES = ["minimax", "chebyshev-iteration", "cks", "gslw"]


def test_degrees():
    print(
        "\n| kappa | tol | " + " | ".join(f"{name}: degree (peak/kappa)" for name in NAMES) + " |"
    )
    print("| --- " * (2 + len(NAMES)) + "|")
    families = [qfunm.load("inverse_polynomial", name) for name in NAMES]
    for kappa in (10, 100, 1000):
        for tol in (1e-3, 1e-6, 1e-10):
            tables = [Tabulated(family.polynomial(kappa, tol).coef) for family in families]
            cells = [f"{table.degree:,} ({table.peak / kappa:.2f})" for table in tables]
            print(f"| {kappa} | {tol:g} | " + " | ".join(cells) + " |")
            degrees = [table.degree for table in tables]
            assert degrees == sorted(degrees)
            assert all(table.inverse_error(kappa)[0] <= tol for table in tables)


@pytest.mark.parametrize("name", NAMES)
def test_time_per_degree_barely_grows(name):
    family = qfunm.load("inverse_polynomial", name)

    def per_degree(kappa):
        start = time.process_time()
        degree = family.polynomial(kappa, 1e-6).degree()
        return (time.process_time() - start) / degree

    short, long = (min(per_degree(kappa) for _ in range(3)) for kappa in (1000, 30_000))
    print(f"\n{name}: {short * 1e9:.0f} ns per degree at kappa 1000, {long * 1e9:.0f} ns at 30,000")
    # Quadratic work would make it 30 times. Leaving the cache accounts for a few.
    assert long <= 5 * short
