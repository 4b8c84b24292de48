"""The figure that holds the panels."""

import io

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from qfunm.planning.picture.accuracy import draw_budget, draw_convergence
from qfunm.planning.picture.plane import draw_plane
from qfunm.planning.result import Origin, Plan

_LONGEST_NAME = 30


class Picture(Figure):
    """A figure that shows itself in a notebook, which a plain one does only after pyplot starts."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png")
        return stream.getvalue()


def compose(plan: Plan, origin: Origin) -> Figure:
    """Return the whole picture. Terms that the user gave have no convergence to show."""
    figure = Picture(figsize=(11, 5.9), layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))
    right = "." if origin.search is None else "convergence"
    panels = figure.subplot_mosaic(
        [["plane", "budget"], ["plane", right]],
        width_ratios=(3, 2),
    )
    draw_plane(panels["plane"], plan, origin)
    draw_budget(panels["budget"], plan, origin.tol)
    if origin.search is not None:
        draw_convergence(panels["convergence"], plan, origin.tol, *origin.search)
    # A plugin chooses its own name, which must not be read as a formula.
    figure.suptitle(_title(plan, origin), fontsize=12, parse_math=False, usetex=False)
    return figure


def _title(plan: Plan, origin: Origin) -> str:
    function, rule = (_printable(plan.components[key]) for key in ("function", "quadrature"))
    plural = "s" * (len(plan.terms) > 1)
    nodes = f"term{plural}" if origin.search is None else f"node{plural} of the {rule} rule"
    return (
        f"{function}(A):  {len(plan.terms)} {nodes},  degree {plan.degree:,},  "
        f"{plan.queries:,} queries,  α = {plan.alpha:.4g}"
    )


def _printable(name: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in name[:_LONGEST_NAME])
