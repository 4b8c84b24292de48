"""Circuit cost, queries × alpha/‖f(A)‖, against simpler planners and the paper's construction."""

import numpy as np
import pytest

import qfunm
from baselines import theorem_1_cost, tuned_cost
from cost_cases import DRIFT, REFERENCES, TEN_CASES
from support import assert_within, non_normal, norm

pytestmark = pytest.mark.benchmark


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def verified(matrix, name, tol, **options):
    """Return a plan with the dense oracle, checked by simulation, and its cost."""
    plan = qfunm.plan(qfunm.encode(matrix, "dense"), name, tol=tol, **options)
    expected = REFERENCES[name](matrix)
    assert_within(plan.build(), expected, tol)
    return plan, plan.queries * plan.alpha / norm(expected)


def test_the_ten_cases():
    print("\n| f | A | Theorem 1 | baseline | cost | queries | alpha | nodes | two-qubit | T |")
    ratios, again, gains = [], [], []
    for name, label, matrix, baseline in TEN_CASES:
        plan, cost = verified(matrix, name, 1e-6)
        gates = plan.resources()
        printed = theorem_1_cost(matrix, name, 1e-6)
        ratios.append(cost / baseline)
        again.append(cost / tuned_cost(matrix, name, 1e-6))
        gains.append(printed / cost)
        figures = f"{cost:,.0f} | {plan.queries} | {plan.alpha:.2f} | {len(plan.terms)}"
        counts = f"{gates.two_qubit_gates:,} | {gates.t_gates / 1e6:.1f} million"
        print(f"| {name} | {label} | {printed:,.0f} | {baseline:,} | {figures} | {counts} |")
    print(f"geometric mean over the baseline: {geometric_mean(ratios):.3f}")
    print(f"over the baseline run again here: {geometric_mean(again):.3f}")
    print(f"Theorem 1 over ours: {geometric_mean(gains):.0f}")
    assert geometric_mean(ratios) <= 0.9


def random_family():
    for seed, name in enumerate(REFERENCES):
        rng = np.random.default_rng(seed)
        yield "complex", name, non_normal(6, seed, center=1.2 + 0.6j, radius=1.3)
        scales = np.geomspace(1, 30, 6)
        graded = scales[:, None] * non_normal(6, seed, center=1, radius=0.2) / scales
        yield "badly scaled", name, graded * (1 if name == "exp" else 1e3)
        triangle = np.triu(non_normal(6, seed, center=0, radius=3), 1)
        yield "strongly non-normal", name, triangle + np.diag(rng.uniform(0.5, 2, 6))


def test_a_random_family():
    ratios = {}
    for family, name, matrix in random_family():
        tol = 1e-6 * norm(REFERENCES[name](matrix))
        ratio = verified(matrix, name, tol)[1] / tuned_cost(matrix, name, tol)
        ratios.setdefault(family, []).append(ratio)
    for family, values in ratios.items():
        print(
            f"\n{family}: {geometric_mean(values):.3f} of the baseline, {np.round(values, 2)}",
            end="",
        )
    assert geometric_mean(np.concatenate(list(ratios.values()))) <= 0.9


def test_the_two_constructions():
    print("\n| construction | nodes | qubits | queries | alpha | cost |")
    choices = {
        "paper, Theorem 1": {"construction": "paper", "contour": qfunm.Circle(-2, 2.7)},
        "paper, Theorem 2": {"construction": "paper"},
        "balanced": {},
    }
    costs = []
    for label, options in choices.items():
        plan, cost = verified(-DRIFT, "exp", 1e-6, **options)
        qubits = plan.resources().qubits
        costs.append(cost)
        figures = f"{qubits} | {plan.queries} | {plan.alpha:.1f} | {cost:,.0f}"
        print(f"| {label} | {len(plan.terms)} | {figures} |")
    assert costs == sorted(costs, reverse=True)
