"""Refusing what has no answer, and claims that A contradicts, before any search."""

import numpy as np

from qfunm.errors import QfunmError
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.matrices.regions import Disk
from qfunm.numbers import Floats, show
from qfunm.planning.contours import Circle
from qfunm.planning.functions import Target
from qfunm.planning.regional import RegionSpectrum
from qfunm.planning.spectrum import Spectrum

_LARGEST_VALUE = 1e300


def require_defined(target: Target, spectrum: Spectrum) -> None:
    """Refuse a spectrum or region on which f is singular or overflows."""
    if isinstance(spectrum, RegionSpectrum):
        if (contact := target.contact(spectrum.region)) is not None:
            raise QfunmError(
                f"The region around A's numerical range touches {show(contact)}, where "
                f"{target.name!r} is singular or has its cut. Give a tighter region=, or shift A."
            )
    elif target.singularities:
        singular = target.nearest_singularity(spectrum.points)
        # Rounding scatters a defective eigenvalue widely, but the resolvent still shows it.
        touching = ~(spectrum.estimated_norms(singular) * spectrum.perturbation < 0.25)
        if touching.any():
            index = np.where(touching, np.abs(singular - spectrum.points), np.inf).argmin()
            raise QfunmError(
                f"A has the eigenvalue {show(spectrum.points[index])}, which lies on a cut or "
                f"singularity of {target.name!r}, or which rounding in A could move onto one at "
                f"{show(singular[index])}. So f(A) is not defined in double precision. Shift or "
                "rotate A away from it, as in A + cI."
            )
    bad = ~(np.abs(target(spectrum.points)) < _LARGEST_VALUE)
    if bad.any():
        where = "in the region" if isinstance(spectrum, RegionSpectrum) else "an eigenvalue of A"
        raise QfunmError(
            f"{target.name!r} overflows or is undefined at {show(spectrum.points[bad][0])}, "
            f"{where}. Scale or shift A so that f(A) fits in double precision."
        )


def require_steady(target: Target, spectrum: Spectrum, epsilon: float) -> None:
    """Refuse a simulated oracle whose true matrix, within ``epsilon``, may lie across a cut.

    A contour that winds past the cut would not notice, and would give the wrong branch.
    """
    across = spectrum.size * np.linspace(-1, 1, 65) * np.array([[1], [1j]])
    singular = np.unique(target.nearest_singularity(np.append(spectrum.points, across)))
    if target.singularities and not (spectrum.estimated_norms(singular) * epsilon < 0.5).all():
        raise QfunmError(
            f"The oracle's epsilon, {epsilon:.3g}, could move an eigenvalue onto a cut or "
            f"singularity of {target.name!r}, so no bound holds. Give a more exact oracle, or a "
            "region= that holds for the true matrix."
        )


def require_enclosing(circle: Circle, target: Target, spectrum: Spectrum) -> None:
    """Refuse a circle that misses part of the spectrum or holds a singularity."""
    points = spectrum.points
    if isinstance(spectrum, RegionSpectrum):
        points = spectrum.region.outline(4096)
    furthest = points[np.abs(points - circle.center).argmax()]
    if abs(furthest - circle.center) >= circle.radius * (1 - 1e-12):
        what = "the region's point" if isinstance(spectrum, RegionSpectrum) else "the eigenvalue"
        raise QfunmError(
            f"The contour does not enclose {what} {show(furthest)}. Give a radius above "
            f"{abs(furthest - circle.center):.6g}, or leave the contour to the planner."
        )
    if (contact := target.contact(Disk(circle.center, circle.radius))) is not None:
        raise QfunmError(
            f"The contour crosses or encloses a cut or singularity of {target.name!r}, at "
            f"{show(contact)}. Give a smaller circle, or leave the contour to the planner."
        )


def require_invertible(terms: InverseSum, betas: Floats, spectrum: Spectrum) -> None:
    """Refuse a user's term that is singular on the spectrum."""
    singular = ~(np.abs(terms.z) * betas * spectrum.perturbation < 0.25)
    if singular.any():
        index = int(singular.argmax())
        where = "lies in the region" if isinstance(spectrum, RegionSpectrum) else "is an eigenvalue"
        raise QfunmError(
            f"Term {index} of the InverseSum is singular: its pole −y/z = "
            f"{show(-terms.y[index] / terms.z[index])} {where} of A. Move or remove that term."
        )
