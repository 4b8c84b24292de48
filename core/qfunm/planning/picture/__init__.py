"""The picture of a plan. Only this file can be imported without matplotlib."""

import importlib
import io
from typing import TYPE_CHECKING

import numpy as np

from qfunm.errors import QfunmError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qfunm.planning.result import Origin, Plan

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
"""The suffixes that ``rendered`` knows."""

_DOTS_PER_INCH = 150


def require_matplotlib() -> None:
    """Refuse to go on if nothing can be drawn."""
    try:
        importlib.import_module("matplotlib.figure")
    except ImportError as error:
        raise QfunmError(
            f"Pictures need matplotlib, which failed on import: {error}. Install the extra 'plot', "
            "qfunm[plot]: in a checkout, pip install '.[plot]'."
        ) from error


def draw(plan: "Plan", origin: "Origin") -> "Figure":
    """Draw the spectrum and the nodes, beside the error budget and the convergence."""
    require_matplotlib()
    from qfunm.planning.picture.layout import compose

    # Nodes at infinity and errors that overflow are left out of the panels.
    with np.errstate(all="ignore"):
        return compose(plan, origin)


def rendered(figure: "Figure", suffix: str) -> bytes:
    """Return the content of a picture file that ends in ``suffix``."""
    stream = io.BytesIO()
    figure.savefig(stream, format=suffix.lower().removeprefix("."), dpi=_DOTS_PER_INCH)
    return stream.getvalue()
