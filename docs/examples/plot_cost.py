"""Draw circuit cost against tolerance for both constructions, into docs/images/cost.png."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import expm, logm

import qfunm

DRIFT = qfunm.Toeplitz({-1: -1.5, 0: 2, 1: -0.5}, size=8).toarray()
CASES = [("log", "drift8", DRIFT, logm), ("exp", "−drift8", -DRIFT, expm)]
TOLERANCES = 10.0 ** -np.arange(2, 9)

figure = Figure(figsize=(8, 3.2), layout="constrained")
for axes, (name, label, matrix, classical) in zip(figure.subplots(1, 2), CASES, strict=True):
    oracle, size = qfunm.encode(matrix, "dense"), np.linalg.norm(classical(matrix), 2)
    for construction, style in [("paper", "s--"), ("balanced", "o-")]:
        plans = [qfunm.plan(oracle, name, tol=tol, construction=construction) for tol in TOLERANCES]
        costs = [plan.queries * plan.alpha / size for plan in plans]
        axes.loglog(TOLERANCES, costs, style, label=construction)
    axes.set(title=f"{name} of {label}", xlabel="tolerance", ylabel="queries × alpha / ‖f(A)‖")
    axes.invert_xaxis()
    axes.grid(alpha=0.3)
    axes.legend()

default = Path(__file__).resolve().parents[1] / "images" / "cost.png"
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else default, dpi=130)
