"""Closed contours, and Cauchy's integral along them."""

from dataclasses import dataclass

import numpy as np

from qfunm.interfaces.components import Domain
from qfunm.interfaces.function import Integral
from qfunm.numbers import Complexes, Floats, complex_number, positive_number
from qfunm.planning.functions import Target

MODES = np.array([0, *(sign * order for order in range(1, 9) for sign in (1, -1))])
"""The Fourier modes of a loop. The first three make an ellipse."""


@dataclass(frozen=True)
class Circle:
    """A contour for ``plan``: the circle of ``radius`` about ``center``."""

    center: complex
    radius: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "center", complex_number(self.center, "a circle's center"))
        object.__setattr__(self, "radius", positive_number(self.radius, "A circle's radius"))


@dataclass(frozen=True, eq=False)
class Contour:
    """Loops u(θ) = Σ_j coefficients[loop, j]·e^(i·MODES[j]·θ), with ζ = e^u if ``logarithmic``.

    It stands for f(A) = c·I + (1/2πi)·∮ (f(ζ) − c)·(ζ − A)⁻¹ dζ, where c is ``constant``.
    """

    target: Target
    coefficients: Complexes
    logarithmic: bool = False
    constant: complex = 0

    @classmethod
    def of_ellipses(cls, target: Target, ellipses: Complexes, logarithmic: bool) -> "Contour":
        """Return the contour whose loops have only the first three modes."""
        return cls(target, np.pad(ellipses, ((0, 0), (0, len(MODES) - 3))), logarithmic)

    @classmethod
    def of_circle(cls, target: Target, circle: Circle) -> "Contour":
        """Return the contour along ``circle``."""
        return cls.of_ellipses(
            target, np.array([[circle.center, circle.radius, 0]], complex), False
        )

    @property
    def integral(self) -> Integral:
        """Cauchy's integral, a row for each loop."""
        return Integral(Domain.PERIODIC, self._terms, self.constant)

    def values(self, u: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        """Return ζ, dζ/du and f(ζ) at points of the contour's own plane."""
        if not self.logarithmic:
            return u, np.ones_like(u), self.target(u)
        zeta = np.exp(u)
        return zeta, zeta, np.asarray(self.target.on_log_plane(u), dtype=np.complex128)

    def _terms(self, theta: Floats) -> tuple[Complexes, Complexes, int]:
        waves = np.exp(1j * np.outer(MODES, theta))
        zeta, stretch, f = self.values(self.coefficients @ waves)
        speed = (self.coefficients * MODES) @ waves
        return (f - self.constant) * stretch * speed / (2 * np.pi), zeta, -1
