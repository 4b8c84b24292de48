"""Planning, counting and building for matrices too large to store."""

import time

import numpy as np
import pytest
from scipy import sparse

import qfunm
from measuring import fresh_process, peak_bytes

pytestmark = pytest.mark.benchmark


def pauli_sum(terms):
    rng = np.random.default_rng(0)
    coefficients = rng.normal(size=terms) + 1j * rng.normal(size=terms)
    coefficients *= 3 / np.abs(coefficients).sum()
    return {"".join(rng.choice(list("IXYZ"), 100)): value for value in coefficients}


def sparse_matrix(entries):
    size = entries // 5
    return sparse.random_array((size, size), density=5 / size, rng=0) / 3


def convection_diffusion(size):
    """One implicit Euler step of u_t + v·u_x = D·u_xx, with DΔt/h² = 1 and vΔt/h = 1."""
    return qfunm.Toeplitz({-1: -1.5, 0: 3, 1: -0.5}, size)


def whole_job(source, function):
    """Plan, count and build."""
    plan = qfunm.plan(source, function, tol=1e-6)
    counted, built = plan.resources(), plan.build()
    assert plan.bound == "proved"
    assert built.epsilon <= 1e-6
    assert built.resources().queries == counted.queries


HEADLINES = {
    "toeplitz": lambda: (qfunm.Toeplitz({-1: -1.5, 0: 3, 1: -0.5, 2: 0.25}, 2**30), "log"),
    "pauli": lambda: (pauli_sum(200), "exp"),
}


@pytest.mark.parametrize("name", HEADLINES)
def test_a_fresh_process_takes_under_ten_seconds_and_500_megabytes(name):
    source, function = HEADLINES[name]()
    seconds, megabytes = fresh_process(
        f"import numpy as np\nfrom qfunm import *\n"
        f"made = plan({source!r}, {function!r}); made.resources(); made.build().resources()\n"
        "assert made.bound == 'proved' and made.epsilon <= 1e-6"
    )
    print(f"\n{name}: {seconds:.1f} s, {megabytes:.0f} MB")
    assert seconds < 10
    assert megabytes < 500


def cost(job, source):
    """Return the seconds of one run, and the peak megabytes allocated in another."""
    start = time.process_time()
    job(source)
    seconds = time.process_time() - start
    peak = peak_bytes(lambda: job(source))
    return np.array([seconds, peak / 1e6])


# The sparse oracle's tables double in steps, so its sizes are spread evenly over one doubling.
@pytest.mark.parametrize(
    ("make", "counts"), [(pauli_sum, [200]), (sparse_matrix, [7070, 8410, 10_000, 11_890])]
)
def test_ten_times_the_input_costs_about_ten_times(make, counts):
    def job(source):
        return whole_job(source, "exp")

    # The first run also loads the plugins.
    job(make(counts[0] // 2))
    costs = np.array([[cost(job, make(times * count)) for times in (1, 10)] for count in counts])
    small, large = np.exp(np.log(costs).mean(axis=0))
    print(f"\n{make.__name__}, {counts} → ten times that")
    print(f"  {small[0]:.2f} → {large[0]:.2f} s, {small[1]:.1f} → {large[1]:.0f} MB")
    print(f"  memory ratios {np.round(costs[:, 1, 1] / costs[:, 0, 1], 1)}")
    assert (large <= 12 * small).all()


def test_convection_diffusion_grows_with_the_logarithms_of_size_and_tolerance():
    print("\n| rows | tol | nodes | queries | alpha | qubits | Toffolis | T gates |")
    counts = {}
    for power in (10, 20, 30, 40):
        for tol in (1e-3, 1e-6, 1e-9):
            plan = qfunm.plan(convection_diffusion(2**power), "invsqrt", tol=tol)
            found = counts[power, tol] = plan.resources()
            assert plan.bound == "proved"
            print(
                f"| 2^{power} | {tol:.0e} | {len(plan.terms)} | {plan.queries} | {plan.alpha:.2f} "
                f"| {found.qubits} | {found.toffolis:,} | {found.t_gates:,} |"
            )
    assert counts[40, 1e-6].t_gates <= 2 * counts[20, 1e-6].t_gates
    assert counts[30, 1e-9].t_gates <= 10 * counts[30, 1e-3].t_gates
