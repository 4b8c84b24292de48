"""A wrong plugin gives no wrong number: it is refused, or the bound holds all the same."""

import pytest
from scipy.linalg import expm, logm

import qfunm
from support import non_normal, norm

A = non_normal(3, radius=0.6)
TOL = 1e-5
JOBS = {
    "log, measured": ("log", logm(A), {}),
    "log, proved": ("log", logm(A), {"region": qfunm.Disk(2, 0.6)}),
    "exp, paper": ("exp", expm(A), {"construction": "paper", "contour": qfunm.Circle(2, 2)}),
}

SOURCES = {
    "quadrature": """
        class Wrong(qfunm.QuadratureRule):
            domains = frozenset({qfunm.Domain.INTERVAL})

            def nodes(self, domain, count):
                x, w = qfunm.load("quadrature", "gauss-legendre").nodes(domain, count)
                return FAULT
        """,
    "inverse_polynomial": """
        right = qfunm.load("inverse_polynomial", "minimax").polynomial

        class Wrong(qfunm.InversePolynomial):
            def polynomial(self, kappa, tol):
                return FAULT
        """,
    "state_preparation": """
        right = qfunm.load("state_preparation", "sbm").prepare

        class Wrong(qfunm.StatePreparation):
            def prepare(self, a, tol):
                return FAULT
        """,
    "function": """
        log = qfunm.load("function", "log")

        class Wrong(type(log)):
            def integrals(self, spectrum):
                return [qfunm.Integral(i.domain, i.terms, 1e-3) for i in log.integrals(spectrum)]

            def on_log_plane(self, u):
                return FAULT
        """,
}

REFUSED = [
    ("quadrature", "x, 1.001 * w"),
    ("quadrature", "x, w * np.nan"),
    ("quadrature", "2 * x, w"),
    ("quadrature", "x, w[1:]"),
    ("quadrature", "None"),
    ("inverse_polynomial", "1.001 * right(kappa, tol)"),
    ("inverse_polynomial", "right(kappa, min(3 * tol, 0.1))"),
    ("inverse_polynomial", "right(kappa, tol) + 1e-6"),
    ("inverse_polynomial", "right(kappa, tol) * np.nan"),
    ("inverse_polynomial", "right(kappa, tol).coef"),
    ("state_preparation", "right(a * np.exp(1e-3j), 0)"),
    ("state_preparation", "right(np.roll(a, 1), 0)"),
    ("state_preparation", "right(a, 0).controlled()"),
    ("state_preparation", "a"),
]
# The planner may find a way round these: other nodes, or another integral.
TOLERABLE = [
    ("quadrature", "x, w + 1e-3 * w * (x == x.min())"),
    ("quadrature", "0.999 * x, w"),
    ("quadrature", "x, w * (1 + 1e-3 * (count % 2 == 0))"),
    ("quadrature", "x, w * (1 + 1e-5 * np.random.default_rng(count).normal(size=count))"),
    ("inverse_polynomial", "right(kappa, tol) * (1 if kappa == 16 else 1 + tol)"),
    ("state_preparation", "right(a * np.exp(0.9j * tol), 0)"),
]


@pytest.fixture
def install_wrong(install):
    def run(kind, fault):
        hook = f"\n        @qfunm.hookimpl\n        def qfunm_{kind}(): return Wrong()\n"
        install("acme", f"{kind}:wrong", SOURCES[kind].replace("FAULT", fault) + hook)

    return run


def refusal_or_true_bound(f, exact, **options):
    try:
        F = qfunm.funm(A, f, tol=TOL, **options)
    except qfunm.QfunmError as refusal:
        return str(refusal)
    assert norm(F.matrix() - exact) <= F.epsilon <= TOL
    return None


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(("kind", "fault"), REFUSED)
def test_a_wrong_component_is_refused_by_name(install_wrong, kind, fault, job):
    install_wrong(kind, fault)
    f, exact, options = JOBS[job]
    refusal = refusal_or_true_bound(f, exact, **options, **{kind: "wrong"})
    assert "'wrong' (from acme)" in str(refusal)


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(("kind", "fault"), TOLERABLE)
def test_a_slightly_wrong_component_is_refused_or_paid_for(install_wrong, kind, fault, job):
    install_wrong(kind, fault)
    f, exact, options = JOBS[job]
    refusal = refusal_or_true_bound(f, exact, **options, **{kind: "wrong"})
    assert refusal is None or "'wrong' (from acme)" in refusal


def test_a_wrong_rule_at_a_fixed_node_count_gets_a_larger_true_epsilon(install_wrong):
    install_wrong("quadrature", "x, 1.001 * w")
    with pytest.warns(qfunm.QfunmWarning, match="above tol"):
        F = qfunm.funm(A, "log", tol=TOL, quadrature="wrong", nodes=16)
    assert TOL < norm(F.matrix() - logm(A)) <= F.epsilon


@pytest.mark.parametrize("region", [None, qfunm.Disk(2, 0.6)])
def test_wrong_integrals_of_a_function_are_passed_over(install_wrong, region):
    install_wrong("function", "u")
    assert refusal_or_true_bound("wrong", logm(A), region=region) is None


@pytest.mark.parametrize("region", [None, qfunm.Disk(2, 0.6)])
def test_a_wrong_form_on_the_log_plane_is_refused_or_passed_over(install_wrong, region):
    install_wrong("function", "1.001 * u")
    refusal = refusal_or_true_bound("wrong", logm(A), region=region)
    assert refusal is None or "'wrong'" in refusal


@pytest.mark.parametrize("kind", ["quadrature", "inverse_polynomial", "state_preparation"])
def test_the_same_plugins_without_their_fault_are_accepted(install_wrong, kind):
    right = {
        "quadrature": "x, w",
        "inverse_polynomial": "right(kappa, tol)",
        "state_preparation": "right(a, tol)",
    }
    install_wrong(kind, right[kind])
    assert refusal_or_true_bound("exp", expm(A), **{kind: "wrong"}) is None
