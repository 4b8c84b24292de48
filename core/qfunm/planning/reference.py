"""A classical f(A), against which the quadrature error of an explicit matrix is measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qfunm.interfaces.components import Domain
from qfunm.interfaces.function import Integral
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.matrices.regions import directions
from qfunm.numbers import EPS, Complexes, spectral_norm
from qfunm.planning.discretisation import MOST_POINTS, Rule, discretise
from qfunm.planning.explicit import ExplicitSpectrum
from qfunm.planning.functions import Target
from qfunm.planning.spectrum import Spectrum
from qfunm.registry.loading import built_in

_NATURAL = {
    Domain.PERIODIC: "trapezoidal",
    Domain.INTERVAL: "gauss-legendre",
    Domain.HALF_LINE: "double-exponential",
}
# How well an integral must reproduce f, relative to its own terms, before it is believed.
_REPRODUCTION = 1e-12


@dataclass(frozen=True, eq=False)
class Reference:
    """f(A) in A's Schur basis, within ``uncertainty``."""

    spectrum: ExplicitSpectrum
    value: Complexes
    uncertainty: float

    def error(self, terms: InverseSum) -> float:
        """Bound ‖f(A) − terms(A)‖."""
        return spectral_norm(self.spectrum.evaluate(terms) - self.value) + self.uncertainty


def natural_rules() -> dict[Domain, Rule]:
    """Return the built-in rule that suits each domain."""
    return {domain: Rule(built_in("quadrature", name)) for domain, name in _NATURAL.items()}


def reference_from(
    integral: Integral, rule: Rule, target: Target, spectrum: ExplicitSpectrum, tol: float
) -> Reference | None:
    """Refine the integral until it settles, or return ``None`` if it does not give f."""
    previous = None
    for terms, missed in reproductions(integral, rule, target, spectrum):
        value = spectrum.evaluate(terms)
        mass = float(np.abs(terms.weights) @ spectrum.betas(terms, spectrum.estimated_norms))
        change = math.inf if previous is None else spectral_norm(value - previous)
        if change <= max(min(1e-3 * tol, 1e-6 * mass), _REPRODUCTION * mass):
            return Reference(spectrum, value, change + (missed + 4 * EPS) * mass)
        previous = value
    return None


def reproductions(
    integral: Integral, rule: Rule, target: Target, spectrum: Spectrum
) -> Iterator[tuple[InverseSum, float]]:
    """Yield ever finer sums that reproduce f on and around the spectrum, with their relative error.

    A singularity inside the contour, a missed eigenvalue or a function that is not analytic all
    leave an error that refinement does not remove.
    """
    probes, previous = None, None
    for count in 2 ** np.arange(4, (2 * MOST_POINTS).bit_length()):
        terms = discretise(integral, rule, int(count))
        if terms is None:
            return
        if probes is None or count <= 256:
            probes = _probes(terms, target, spectrum.points)
            wanted = target(probes)
        values = terms(probes)
        sizes = (np.abs(terms.weights) / np.abs(terms.y + terms.z * spectrum.points[:, None])).sum(
            1
        )
        # Nodes that are close together for their size carry their own rounding into the sum.
        noise = 16 * EPS * _closeness(terms, spectrum.points)
        scale = max(float(sizes.max()), float(np.abs(wanted).max()), 1e-300)
        missed = float(np.abs(values - wanted).max()) / scale
        if missed <= _REPRODUCTION + noise:
            yield terms, missed
        elif not missed < math.inf or (
            previous is not None and np.abs(previous(probes) - values).max() < 0.02 * missed * scale
        ):
            return
        previous = terms


def _closeness(terms: InverseSum, points: Complexes) -> float:
    cancelled = np.abs(terms.y) / np.abs(terms.y + terms.z * points[:, None])
    return min(float(cancelled.max()), 1e5)


def _probes(terms: InverseSum, target: Target, points: Complexes) -> Complexes:
    """Return the points, and a ring about each that stays well inside the contour."""
    gaps = np.abs(terms.poles - points[:, None]).min(axis=1, initial=np.inf)
    radii = np.minimum(np.minimum(gaps, target.clearance(points)) / 8, 1 + np.abs(points))
    return np.concatenate(
        [points, (points + radii * directions(3)[:, None] * np.exp(0.4j)).ravel()]
    )
