import numpy as np
import pytest
from scipy import linalg

import qfunm
from cost_cases import LAPLACIAN
from qfunm.analysis.quadrature import CheckedRule, Quadrature
from support import assert_within, non_normal, with_spectrum

A = non_normal(3)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("sin", {}, linalg.sinm(A)),
        ("cos", {}, linalg.cosm(A)),
        ("inverse", {}, linalg.inv(A)),
        ("exp", {"t": 0.5 - 2j}, linalg.expm((0.5 - 2j) * A)),
        ("exp", {"t": 0}, np.eye(3)),
        (
            "fermi-dirac",
            {"beta": 2, "mu": 2},
            linalg.inv(np.eye(3) + linalg.expm(2 * A - 4 * np.eye(3))),
        ),
        *(
            ("power", {"exponent": p}, linalg.fractional_matrix_power(A, p))
            for p in (-2.5, -0.9, 0, 0.3, 3)
        ),
    ],
)
def test_against_scipy(name, options, expected):
    assert_within(qfunm.funm(A, qfunm.load("function", name, **options)), expected, 1e-6)


@pytest.mark.parametrize("exponent", [-2, -1, 2])
def test_whole_powers_have_no_cut(exponent):
    matrix, function_of = with_spectrum([-1, 2, 1j])
    assert_within(
        qfunm.funm(matrix, f"power:exponent={exponent}"), function_of(lambda z: z**exponent), 1e-6
    )


def test_the_inverse_is_one_term():
    assert len(qfunm.plan(A, "inverse").terms) == 1


def test_sign_gets_a_loop_on_each_side():
    matrix, function_of = with_spectrum([-1, -0.5 + 1j, 0.4, 2 - 1j])
    plan = qfunm.plan(matrix, "sign", quadrature="trapezoidal")
    assert plan.terms.poles.real.min() < -1 < 2 < plan.terms.poles.real.max()
    assert_within(plan.build(), function_of(lambda z: np.sign(z.real)), 1e-6)


def test_a_cold_fermi_dirac_does_not_overflow():
    values = qfunm.load("function", "fermi-dirac", beta=1e4)(np.array([-1, 1], complex))
    np.testing.assert_array_equal(values, [1, 0])


def test_a_long_evolution():
    assert_within(
        qfunm.funm(LAPLACIAN, "exp:t=-10j", tol=1e-4), linalg.expm(-10j * LAPLACIAN), 1e-4
    )


def errors(name, rule, spectrum, counts):
    """Return, at each count, the least scalar error of the integrals on the rule's own domains."""
    function, rule = qfunm.load("function", name), CheckedRule(qfunm.load("quadrature", rule))
    points = np.asarray(spectrum, dtype=complex)
    integrals = [i for i in function.integrals(points) if i.domain in rule.domains]
    return np.array(
        [
            min(
                np.abs(Quadrature(i, rule).at(count)(points) - function(points)).max()
                for i in integrals
            )
            for count in counts
        ]
    )


def test_gauss_legendre_converges_geometrically_on_log():
    # The integrand's poles are at ±(x + 1)/(x − 1) for x = 10, and the error falls as rho^(−2n).
    pole = 11 / 9
    few, many = errors("log", "gauss-legendre", [0.1, 10], [6, 14])
    assert np.log(few / many) / 8 == pytest.approx(2 * np.arccosh(pole), rel=0.03)


@pytest.mark.parametrize("name", ["log", "power:exponent=-0.3"])
def test_double_exponential_converges_almost_geometrically(name):
    digits = -np.log10(errors(name, "double-exponential", [0.1, 10], [10, 20, 40]))
    assert (digits[1:] > 1.45 * digits[:-1]).all()
    assert digits[-1] > 7


@pytest.mark.parametrize(
    ("name", "spectrum"), [("invsqrt", [0.1, 10]), ("exp", np.linspace(-400, 0, 50))]
)
def test_gauss_laguerre_converges_as_the_exponential_of_a_root(name, spectrum):
    digits = -np.log10(errors(name, "gauss-laguerre", spectrum, [8, 32]))
    assert 1.5 * digits[0] < digits[1] < 3.5 * digits[0]
    assert digits[1] > 5


def test_the_trapezoidal_rule_converges_geometrically_on_a_circle():
    with pytest.warns(qfunm.QfunmWarning):
        few, many = (
            qfunm.plan([[2]], "log", contour=qfunm.Circle(2, 1), nodes=n, tol=1e-9).budget[
                "quadrature"
            ]
            for n in (8, 16)
        )
    # The first Taylor coefficient that aliases is (r/R)^n/n.
    assert few / many == pytest.approx(2**8 * 2, rel=0.02)
