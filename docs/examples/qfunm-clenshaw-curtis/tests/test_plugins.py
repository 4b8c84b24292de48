"""The plugins are selected by name, so the package must be installed first."""

import numpy as np
import pytest
from scipy.linalg import logm, tanhm

import qfunm
from qfunm.testing import parametrize_with_checks

A = np.array([[0.9, 0.5], [0.1j, 1.4]])


@parametrize_with_checks("quadrature", "clenshaw-curtis")
def test_the_rule_conforms(check):
    check()


@parametrize_with_checks("function", "tanh:beta=2")
def test_tanh_conforms(check):
    check()


@pytest.mark.parametrize("count", [1, 2, 3, 8, 21])
def test_the_rule_is_exact_for_degrees_below_its_count(count):
    rule = qfunm.load("quadrature", "clenshaw-curtis")
    points, weights = rule.nodes(qfunm.Domain.INTERVAL, count)
    for degree in range(count):
        exact = 0 if degree % 2 else 2 / (degree + 1)
        assert weights @ points**degree == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize(("name", "exact"), [("tanh:beta=2", tanhm(2 * A)), ("log", logm(A))])
def test_the_bound_holds(name, exact):
    F = qfunm.funm(A, name, quadrature="clenshaw-curtis", tol=1e-4)
    assert np.linalg.norm(F.matrix() - exact, 2) <= F.epsilon <= 1e-4


@pytest.mark.parametrize("beta", [0, 1j, "large"])
def test_a_wrong_beta_is_refused(beta):
    with pytest.raises(qfunm.QfunmError, match="positive number"):
        qfunm.load("function", "tanh", beta=beta)
