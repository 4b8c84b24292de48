import itertools

import numpy as np
import pytest

import qfunm
from qfunm import Domain
from qfunm.testing import check


class Rule(qfunm.QuadratureRule):
    def __init__(self, nodes, *domains):
        self._nodes, self.domains = nodes, frozenset(domains)

    def nodes(self, domain, count):
        return self._nodes(count)


def midpoint(n):
    return (2 * np.arange(n) + 1) / n - 1, np.full(n, 2 / n)


def left_ends(n):
    return 2 * np.arange(n) / n - 1, np.full(n, 2 / n)


def closed_trapezoid(n):
    if n == 1:
        return [0], [2]
    return np.linspace(-1, 1, n), np.r_[1, np.full(n - 2, 2), 1] / (n - 1)


def gauss_chebyshev(n):
    angles = np.pi * (np.arange(n) + 0.5) / n
    return np.cos(angles), np.pi / n * np.sin(angles)


def mapped_midpoint(n):
    x, w = midpoint(n)
    return (1 + x) / (1 - x), 2 * w / (1 - x) ** 2


def laguerre(n):
    x, w = np.polynomial.laguerre.laggauss(n)
    return x, w * np.exp(x)


def built_in(name, domain):
    return lambda n: qfunm.load("quadrature", name).nodes(domain, n)


def altered(nodes, domain, points=lambda x: x, weights=lambda w: w):
    def changed(n):
        x, w = nodes(n)
        return points(x), weights(w)

    return Rule(changed, domain)


def one_off(place):
    return lambda w: w * np.where(np.arange(len(w)) == int(place * len(w)), 1.001, 1)


LEGENDRE = built_in("gauss-legendre", Domain.INTERVAL), Domain.INTERVAL
LAGUERRE = built_in("gauss-laguerre", Domain.HALF_LINE), Domain.HALF_LINE
TRAPEZOID = built_in("trapezoidal", Domain.PERIODIC), Domain.PERIODIC
TANH_SINH = built_in("double-exponential", Domain.INTERVAL), Domain.INTERVAL
EXP_SINH = built_in("double-exponential", Domain.HALF_LINE), Domain.HALF_LINE
MIDPOINT = midpoint, Domain.INTERVAL
CALLS = itertools.count()

FAULTS = {
    "no domain": (Rule(midpoint), "declares-domains runs-in-the-pipeline"),
    "a domain given as text": (Rule(midpoint, "interval"), "declares-domains"),
    "one point too many": (
        Rule(lambda n: midpoint(n + 1), Domain.INTERVAL),
        "returns-nodes-in-the-domain runs-in-the-pipeline",
    ),
    "a period from -pi": (
        altered(*TRAPEZOID, points=lambda x: x - np.pi),
        "returns-nodes-in-the-domain",
    ),
    "complex weights": (
        altered(*LEGENDRE, weights=lambda w: w + 0j),
        "returns-nodes-in-the-domain",
    ),
    "first Legendre weight off by 0.1%": (
        altered(*LEGENDRE, weights=one_off(0)),
        "weights-add-up",
    ),
    "first Laguerre weight off by 0.1%": (altered(*LAGUERRE, weights=one_off(0)), "weights-add-up"),
    "middle exp-sinh weight off by 0.1%": (
        altered(*EXP_SINH, weights=one_off(0.5)),
        "converges-on-the-half-line",
    ),
    "one trapezoid weight off by 0.1%": (
        altered(*TRAPEZOID, weights=one_off(0.3)),
        "weights-add-up converges-on-a-period",
    ),
    "one midpoint weight off by 0.1%": (altered(*MIDPOINT, weights=one_off(0)), "weights-add-up"),
    "middle tanh-sinh weight off by 0.1%": (
        altered(*TANH_SINH, weights=one_off(0.5)),
        "converges-on-the-interval",
    ),
    "all midpoint weights off by 0.1%": (
        altered(*MIDPOINT, weights=lambda w: 1.001 * w),
        "converges-on-the-interval",
    ),
    "points shrunk by 0.1%": (
        altered(*LEGENDRE, points=lambda x: 0.999 * x),
        "converges-on-the-interval",
    ),
    "single precision": (
        altered(*LEGENDRE, points=lambda x: x.astype(np.float32).astype(float)),
        "converges-on-the-interval",
    ),
    "Laguerre's own weight left in": (
        Rule(lambda n: np.polynomial.laguerre.laggauss(min(n, 100)), Domain.HALF_LINE),
        "converges-on-the-half-line",
    ),
    "a grid that turns on each call": (
        altered(*TRAPEZOID, points=lambda x: x + 1e-9 * next(CALLS)),
        "is-deterministic",
    ),
}

SIMPLE = [
    Rule(midpoint, Domain.INTERVAL),
    Rule(left_ends, Domain.INTERVAL),
    Rule(closed_trapezoid, Domain.INTERVAL),
    Rule(gauss_chebyshev, Domain.INTERVAL),
    Rule(np.polynomial.legendre.leggauss, Domain.INTERVAL),
    Rule(mapped_midpoint, Domain.HALF_LINE),
    Rule(laguerre, Domain.HALF_LINE),
]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_trips_its_checks(fault, assert_trips):
    assert_trips("quadrature", *FAULTS[fault])


def test_every_check_is_tripped(assert_all_tripped):
    assert_all_tripped("quadrature", FAULTS)


@pytest.mark.parametrize("rule", SIMPLE, ids=lambda rule: rule._nodes.__name__)
def test_a_simple_rule_passes(rule):
    report = check("quadrature", rule)
    assert report.passed, str(report)


def test_undeclared_domains_are_skipped_and_not_passed():
    statuses = {r.name: r.status for r in check("quadrature", Rule(*MIDPOINT)).results}
    assert statuses["converges-on-the-interval"] == "passed"
    assert statuses["converges-on-a-period"] == statuses["converges-on-the-half-line"] == "skipped"
