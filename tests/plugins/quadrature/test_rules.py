import mpmath
import numpy as np
import pytest

import qfunm
from qfunm import Domain

RULES = [
    ("trapezoidal", Domain.PERIODIC),
    ("gauss-legendre", Domain.INTERVAL),
    ("gauss-laguerre", Domain.HALF_LINE),
    ("double-exponential", Domain.INTERVAL),
    ("double-exponential", Domain.HALF_LINE),
]


def nodes(name, domain, count):
    return qfunm.load("quadrature", name).nodes(domain, count)


def errors(name, domain, integrand, exact, counts):
    rule = qfunm.load("quadrature", name)
    pairs = (rule.nodes(domain, count) for count in counts)
    return np.array([abs(weights @ integrand(points) - exact) for points, weights in pairs])


@pytest.mark.parametrize(("name", "domain"), RULES)
@pytest.mark.parametrize("count", [1, 2, 7, 64, 1001])
def test_nodes_are_as_many_as_asked_and_inside_the_domain(name, domain, count):
    points, weights = nodes(name, domain, count)
    assert points.shape == weights.shape == (count,)
    assert points.dtype == weights.dtype == np.float64
    assert np.all((weights > 0) & np.isfinite(weights))
    inside = {
        Domain.PERIODIC: (points >= 0) & (points < 2 * np.pi),
        Domain.INTERVAL: np.abs(points) < 1,
        Domain.HALF_LINE: (points > 0) & np.isfinite(points),
    }
    assert inside[domain].all()


@pytest.mark.parametrize(("name", "domain"), RULES)
def test_changing_the_nodes_does_not_change_the_next_answer(name, domain):
    first = nodes(name, domain, 5)
    kept = np.array(first)
    for array in first:
        array[:] = 0
    assert np.array_equal(nodes(name, domain, 5), kept)


@pytest.mark.parametrize(("name", "domain"), RULES)
def test_bad_requests_are_refused(name, domain):
    rule = qfunm.load("quadrature", name)
    for count in (0, -3, 2.5, True, "4"):
        with pytest.raises(qfunm.QfunmError, match="whole number"):
            rule.nodes(domain, count)
    for other in set(Domain) - rule.domains:
        with pytest.raises(qfunm.QfunmError, match=domain.name):
            rule.nodes(other, 4)


def test_trapezoidal_points_are_the_angles_of_the_roots_of_unity():
    points, _ = nodes("trapezoidal", Domain.PERIODIC, 12)
    assert points.tolist() == [2 * np.pi * k / 12 for k in range(12)]


def test_trapezoidal_error_is_geometric():
    counts, r = np.array([4, 16, 64]), 0.8
    found = errors(
        "trapezoidal", Domain.PERIODIC, lambda t: 1 / (1 - r * np.exp(1j * t)), 2 * np.pi, counts
    )
    assert found == pytest.approx(2 * np.pi * r**counts / (1 - r**counts), rel=1e-8)


def test_gauss_legendre_error_follows_the_bernstein_ellipse():
    # The pole 1.25 lies on the ellipse with ρ = 2.
    counts = np.array([8, 12, 16, 20])
    found = errors("gauss-legendre", Domain.INTERVAL, lambda x: 1 / (1.25 - x), np.log(9), counts)
    assert found == pytest.approx(2 * np.pi / 2.0 ** (2 * counts + 1), rel=0.05)


@pytest.mark.parametrize("count", [1, 5, 40, 1024])
def test_gauss_legendre_is_exact_up_to_its_degree(count):
    points, weights = nodes("gauss-legendre", Domain.INTERVAL, count)
    assert weights.sum() == pytest.approx(2, abs=1e-14, rel=0)
    power = 2 * count - 2
    assert weights @ points**power == pytest.approx(2 / (power + 1), abs=1e-14, rel=0)


def test_gauss_laguerre_error_is_root_exponential():
    # For a pole at −s the error tends to 2π·e^s·exp(−4√(s(M + ½))).
    counts, exact = np.array([8, 16, 32]), float(mpmath.e * mpmath.e1(1))
    found = errors(
        "gauss-laguerre", Domain.HALF_LINE, lambda x: np.exp(-x) / (1 + x), exact, counts
    )
    assert found == pytest.approx(2 * np.pi * np.e * np.exp(-4 * np.sqrt(counts + 0.5)), rel=0.1)


@pytest.mark.parametrize("count", [3, 300])
def test_gauss_laguerre_matches_high_precision(count):
    points, weights = nodes("gauss-laguerre", Domain.HALF_LINE, count)
    with mpmath.workdps(40):
        for index in (0, count // 2, count - 1):
            x = mpmath.mpf(points[index])
            for _ in range(2):
                x += mpmath.laguerre(count, 0, x) / mpmath.laguerre(count - 1, 1, x)
            weight = mpmath.exp(x) / (x * mpmath.laguerre(count - 1, 1, x) ** 2)
            assert abs(points[index] / x - 1) < 2e-15
            assert abs(weights[index] / weight - 1) < 5e-14


def test_gauss_laguerre_keeps_the_weights_that_underflow_elsewhere():
    points, weights = nodes("gauss-laguerre", Domain.HALF_LINE, 4096)
    for scale in (1, 300):
        assert abs(weights @ np.exp(-points / scale) / scale - 1) < 1e-14


@pytest.mark.parametrize(
    ("domain", "integrand", "exact"),
    [
        (Domain.INTERVAL, lambda x: 1 / (1.25 - x), np.log(9)),
        (Domain.INTERVAL, lambda x: np.sqrt((1 - x) * (1 + x)), np.pi / 2),
        (Domain.INTERVAL, np.log1p, 2 * np.log(2) - 2),
        (Domain.HALF_LINE, lambda t: t**-0.5 / (1 + t), np.pi),
        (Domain.HALF_LINE, lambda t: t**-0.25 / (1 + t), np.pi * np.sqrt(2)),
        (Domain.HALF_LINE, lambda t: np.exp(-t), 1),
    ],
)
def test_double_exponential_converges_almost_geometrically_to_rounding(domain, integrand, exact):
    counts = np.array([8, 16, 32, 64, 128, 256, 4096])
    found = errors("double-exponential", domain, integrand, exact, counts)
    assert np.all(found <= np.exp(-counts / np.log(counts) / 1.5) * 10 + 1e-14)
    assert found[-2:].max() < 1e-14
