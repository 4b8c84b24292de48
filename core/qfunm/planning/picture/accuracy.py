"""The panels on error: its sources, and how the quadrature's share falls with more nodes."""

import math
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from qfunm.errors import QfunmError
from qfunm.planning.candidates import Judge, Option
from qfunm.planning.discretisation import MOST_POINTS
from qfunm.planning.picture.style import NODES, SPECTRUM, TOLERANCE, dress
from qfunm.planning.result import Plan

# Each sample costs about as much as verifying the plan did.
_SAMPLES = 12
_BUDGET_DECADES = 12


def draw_budget(axes: Axes, plan: Plan, tol: float) -> None:
    """Draw a bar for each source of error, on a logarithmic axis."""
    dress(axes, f"Error budget: ε = {plan.epsilon:.3g}, {plan.bound}")
    errors = np.array(list(plan.budget.values()))
    top = max(tol, plan.epsilon)
    least = min(errors[errors > 0].min(initial=top), tol) / 10
    left = min(max(least, top * 10.0**-_BUDGET_DECADES), tol / 100)
    axes.set_xscale("log")
    axes.set_xlim(left, top * (top / left) ** 0.04)
    rows = range(len(errors))
    axes.barh(rows, np.maximum(errors - left, 0), 0.62, left=left, color=NODES)
    axes.set_yticks(rows, [source.replace("_", " ") for source in plan.budget])
    axes.set_ylim(len(errors) - 0.4, -1.1)
    for row, error in enumerate(errors):
        inside = error > math.sqrt(left) * math.sqrt(top)
        axes.annotate(
            f"{error:.1e}" if error else "0",
            (max(error, left), row),
            (-4 if inside else 4, -0.5),
            textcoords="offset points",
            ha="right" if inside else "left",
            va="center",
            fontsize=8,
            color="white" if inside else None,
        )
    axes.axvline(tol, color=TOLERANCE, linestyle="--", linewidth=1.2)
    axes.text(tol, -0.75, "tol ", color=TOLERANCE, ha="right", va="center", fontsize=9)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.tick_params(axis="y", length=0)


def draw_convergence(axes: Axes, plan: Plan, tol: float, judge: Judge, option: Option) -> None:
    """Draw the error of the plan's own integral and rule at other node counts."""
    dress(axes, "Convergence")
    errors = convergence(len(plan.terms), judge, option)
    axes.set_yscale("log")
    axes.plot(list(errors), list(errors.values()), ".-", color=NODES, gid="convergence")
    axes.axhline(tol, color=TOLERANCE, linestyle="--", linewidth=1.2, label="tol")
    if (own := plan.budget["quadrature"]) > 0:
        axes.plot(len(plan.terms), own, "o", ms=9, mew=1.6, mfc="none", mec=SPECTRUM, label="plan")
    axes.set_xlim(0, 1.05 * max([*errors, len(plan.terms), 4]))
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 4, 5, 10]))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("nodes", fontsize=9)
    axes.set_ylabel("quadrature error" + " bound" * (plan.bound == "proved"), fontsize=9)
    axes.grid(alpha=0.2)
    axes.legend(frameon=False, fontsize=9, loc="best")


def convergence(nodes: int, judge: Judge, option: Option) -> dict[int, float]:
    """Return the quadrature's error by node count, up to half as many again as ``nodes``."""
    most = max(nodes, min(max(1.5 * nodes, _SAMPLES), MOST_POINTS))
    errors = {}
    for wanted in sorted({nodes, *(round(most * k / _SAMPLES) for k in range(1, _SAMPLES + 1))}):
        # A rule need not offer every count.
        with suppress(QfunmError):
            terms = option.terms(wanted)
            if terms is not None and 0 < (error := judge.error(terms)) < math.inf:
                errors[len(terms)] = float(error)
    return errors
