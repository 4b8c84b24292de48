"""What a plan reports is true of the circuit that it builds."""

import pickle

import numpy as np
import pytest
from scipy import linalg

import qfunm
from cost_cases import DRIFT, REFERENCES, TEN_CASES
from support import assert_within, exact, inexact_oracle, non_normal, norm

A = non_normal(3)


def uses_of(circuit, name):
    """Count the calls of the sub-circuit ``name`` by expanding everything."""

    def count(operation):
        if isinstance(operation, qfunm.Composite):
            return sum(map(count, operation.expand()))
        if not isinstance(operation, qfunm.Call):
            return 0
        return 1 if operation.circuit.name == name else uses_of(operation.circuit, name)

    return sum(map(count, circuit.operations))


@pytest.mark.parametrize(("construction", "extra"), [("balanced", 2), ("paper", 5)])
def test_the_plan_describes_its_circuit(construction, extra):
    plan = qfunm.plan(A, "log", tol=1e-4, construction=construction)
    built = plan.build()
    for name in ("alpha", "epsilon", "num_ancillas", "queries"):
        assert getattr(built, name) == getattr(plan, name)
    assert built.resources() == plan.resources()
    assert plan.queries == uses_of(built.circuit, "dense")
    assert plan.num_ancillas == 1 + (len(plan.terms) - 1).bit_length() + extra
    assert plan.epsilon == pytest.approx(sum(plan.budget.values()))
    assert (plan.bound, plan.components["construction"]) == ("measured", construction)
    terms = zip(plan.terms.weights, plan.terms.y, plan.terms.z, strict=True)
    summed = sum(w * np.linalg.inv(y * np.eye(3) + z * A) for w, y, z in terms)
    assert norm(summed - exact("log", A)) <= plan.budget["quadrature"]


def test_the_same_call_gives_the_same_circuit():
    first, second = (qfunm.funm(A, "sqrt") for _ in range(2))
    assert first.circuit == second.circuit != qfunm.funm(A, "log").circuit
    assert pickle.loads(pickle.dumps(first)).circuit == first.circuit


def test_a_plan_pickles():
    plan = qfunm.plan(A, "exp", tol=1e-3)
    assert pickle.loads(pickle.dumps(plan)).build().circuit == plan.build().circuit


def test_costs_stay_a_tenth_below_the_baseline():
    ratios = []
    for name, _, matrix, baseline in TEN_CASES:
        plan = qfunm.plan(qfunm.encode(matrix, "dense"), name)
        assert_within(plan.build(), expected := REFERENCES[name](matrix), 1e-6)
        ratios.append(plan.queries * plan.alpha / norm(expected) / baseline)
    assert np.exp(np.mean(np.log(ratios))) <= 0.9


def test_a_bare_matrix_is_shifted_where_that_is_cheaper():
    matrix = non_normal(3, center=40j)
    bare, encoded = qfunm.plan(matrix, "exp"), qfunm.plan(qfunm.encode(matrix), "exp")
    assert bare.queries * bare.alpha < 0.2 * encoded.queries * encoded.alpha
    assert_within(bare.build(), linalg.expm(matrix), 1e-6)


def test_weights_serve_other_matrices_with_the_same_spectral_set():
    """Weights fitted to A's own eigenvalues would fail between them."""
    terms = qfunm.plan(np.diag([1.0, 1.5, 2.0, 2.5, 3.0]), "log").terms
    between = np.linspace(1, 3, 101)
    assert np.abs(terms(between) - np.log(between)).max() < 1e-6


@pytest.mark.parametrize("nodes", [1, 2, 5, 8])
def test_too_few_nodes_give_a_larger_true_epsilon_and_a_warning(nodes):
    with pytest.warns(qfunm.QfunmWarning, match="more nodes"):
        plan = qfunm.plan(DRIFT, "log", tol=1e-8, nodes=nodes, quadrature="trapezoidal")
    assert len(plan.terms) == nodes
    assert 1e-8 < norm(plan.build().matrix() - linalg.logm(DRIFT)) <= plan.epsilon


@pytest.mark.parametrize("nodes", [48, 64])
def test_enough_nodes_meet_the_tolerance(nodes):
    plan = qfunm.plan(A, "sqrt", nodes=nodes)
    assert len(plan.terms) == nodes
    assert_within(plan.build(), exact("sqrt", A), 1e-6)


def test_a_given_circle_is_the_contour():
    plan = qfunm.plan(A, "log", contour=qfunm.Circle(2.1, 1.4))
    np.testing.assert_allclose(np.abs(plan.terms.poles - 2.1), 1.4)
    assert_within(plan.build(), exact("log", A), 1e-6)


@pytest.mark.parametrize("name", ["exp", "log"])
def test_an_inexact_oracles_error_is_carried(name):
    oracle = inexact_oracle(A, 1e-6)
    result = qfunm.funm(oracle, name, tol=1e-4)
    assert_within(result, exact(name, A), 1e-4)
    with pytest.warns(qfunm.QfunmWarning, match="more exact oracle"):
        result = qfunm.funm(oracle, name, tol=1e-9)
    assert 1e-9 < norm(result.matrix() - exact(name, A)) <= result.epsilon < 1e-4


def test_a_circle_too_tight_to_converge_still_gets_a_true_epsilon():
    matrix = np.diag([1.0, 3.0])
    with pytest.warns(qfunm.QfunmWarning, match="more nodes"):
        F = qfunm.funm(matrix, "exp", tol=0.1, contour=qfunm.Circle(2, 1.004), nodes=16)
    assert norm(F.matrix() - linalg.expm(matrix)) <= F.epsilon


def test_terms_without_weight_are_dropped():
    plan = qfunm.plan(np.diag([1e-3, 4]), "sign")
    assert (len(plan.terms), plan.degree) == (1, 1)
    assert_within(plan.build(), np.eye(2), 1e-6)


def test_a_result_is_itself_an_oracle():
    matrix = non_normal(2)
    inner = qfunm.funm(matrix, "log", tol=1e-8)
    outer = qfunm.funm(inner, "exp")
    assert_within(outer, matrix, 1e-6)
    assert outer.queries % inner.queries == 0


def test_a_plan_too_long_to_build_still_answers():
    plan = qfunm.plan(np.diag([1e-8, 1.0]), "log")
    assert plan.degree > 10**8
    assert plan.epsilon <= 1e-6
    assert plan.resources().t_gates > plan.queries
    with pytest.raises(qfunm.QfunmError, match=rf"degree {plan.degree:,}.*`plan`"):
        plan.build()


def test_values_show_themselves_briefly():
    plan = qfunm.plan(A, lambda z: z * z, tol=1e-2)
    for value in (plan, plan.build()):
        assert "alpha=" in repr(value)
        assert len(repr(value)) < 120
    assert "&lt;lambda&gt;" in plan._repr_html_()
