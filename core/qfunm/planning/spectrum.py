"""What the planner knows of A: where its spectrum lies, and how large its resolvent is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qfunm.matrices.inverse_sum import InverseSum
from qfunm.numbers import Complexes, Floats


def scale_of(norm: float) -> float:
    """Return a scale for A whose reciprocal, and whose rounding error, are normal numbers."""
    return max(norm, 1e-290) if norm else 1.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """Quick values of β = ‖(ζ − A)⁻¹‖, with d log β = Re(slopes·dζ).

    ``vectors``, if any, speed up the next estimate at points nearby.
    """

    betas: Floats
    slopes: Complexes
    vectors: Complexes | None = None


class Spectrum(ABC):
    """The defaults here treat A as normal, with β the reciprocal of the distance to it."""

    points: Complexes
    """What a contour must enclose."""

    size: float
    """The scale of A, above zero."""

    perturbation: float = 0.0
    """How far rounding has moved the matrix that is studied from A."""

    @abstractmethod
    def nearest(self, points: Complexes) -> Complexes:
        """Return the point of the spectrum, or of the region, nearest to each of ``points``."""

    @abstractmethod
    def distance_from(self, center: complex) -> float:
        """Return a bound on ‖A − center·I‖."""

    def estimate(self, points: Complexes, start: Complexes | None = None) -> Estimate:
        """Estimate β at ``points``, for a search."""
        offsets = points - self.nearest(points)
        return Estimate(1 / np.abs(offsets), -1 / offsets)

    def least_norms(self, points: Complexes) -> Floats:
        """Return the least that β can be at ``points``, which is what it is for a normal matrix."""
        return np.asarray(1 / np.abs(points - self.nearest(points)))

    def estimated_norms(self, points: Complexes) -> Floats:
        """Return close lower estimates of β at ``points``."""
        return self.estimate(points).betas

    def resolvent_norms(self, points: Complexes) -> Floats:
        """Return true bounds on β at ``points``."""
        return self.least_norms(points)

    def response(self, points: Complexes) -> tuple[Complexes, Complexes]:
        """Return R·x and R²·x times ``size``, for a generic x and the resolvent R at each point."""
        once = 1 / (points - self.points[:, None])
        return once * self.size, once * self.size * once

    def betas(self, terms: InverseSum, norms: Callable[[Complexes], Floats]) -> Floats:
        """Return ‖(y_k·I + z_k·A)⁻¹‖ for each term, from one of the kinds of ``norms`` above."""
        y, z = np.abs(terms.y), np.abs(terms.z)
        # A pole this far out is as good as at infinity, and dividing by z could overflow.
        near = z * self.size > 1e-20 * y
        poles = -terms.y[near] / terms.z[near]
        betas = 1 / np.where(near, z, y)
        if poles.size:
            betas[near] *= norms(poles)
        return np.where(np.isnan(betas), np.inf, betas)
