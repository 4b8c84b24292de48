"""Tuning a contour's shape by gradient descent on a smooth model of the cost.

The model sees only f and the resolvent's size along the contour. It is kept honest by the integrand's
Fourier tail, an envelope of the trapezoidal rule's error: the error itself could be steered to zero
at a few eigenvalues, which would fit the weights to the classical answer.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from qfunm.numbers import Complexes, Floats
from qfunm.planning.contours import MODES, Contour
from qfunm.planning.problem import Oracle, Problem

# The power whose mean stands in for the largest of the nodes' kappas.
_SOFTNESS = 100
_BAND = np.arange(-2, 3)
_INVALID = 1e3


@dataclass(eq=False)
class Landscape:
    """log(queries × alpha) as a function of a contour's coefficients, at ``count`` points a loop.

    ``allowance`` is the tolerance, and ``calibration`` the rule's error over the envelope.
    """

    problem: Problem
    oracle: Oracle
    start: Contour
    count: int
    allowance: float
    calibration: float = 1.0

    def __post_init__(self) -> None:
        theta = 2 * np.pi * np.arange(self.count) / self.count
        self._waves = np.exp(1j * np.outer(MODES, theta))
        self._band = np.exp(-1j * np.outer(theta, self.count // 2 + _BAND))
        self._vectors: Complexes | None = None
        spectrum = self.problem.spectrum
        self._wanted = self.start.target(spectrum.points)
        zeta, stretch, f = self.start.values(self.start.coefficients @ self._waves)
        gaps = np.abs((zeta - spectrum.nearest(zeta)) / stretch)
        # One unit of any parameter moves the contour by about its distance from the spectrum.
        unit = np.sqrt(gaps.min(axis=1) * np.median(gaps, axis=1))[:, None]
        self._step = 1e-6 * unit
        shape_units = (unit / np.maximum(np.abs(MODES), 1)).ravel()
        self._units = np.append(
            shape_units, np.abs(f - f.mean()).mean() * bool(self.start.constant)
        )
        self.envelope = math.inf

    def contour(self, x: Floats) -> Contour:
        """Return the contour at the real parameters ``x``."""
        move = self._units * np.ascontiguousarray(x).view(np.complex128)
        shape = self.start.coefficients + move[:-1].reshape(self.start.coefficients.shape)
        return replace(self.start, coefficients=shape, constant=self.start.constant + move[-1])

    @property
    def origin(self) -> Floats:
        """The parameters of the starting contour."""
        return np.zeros(2 * len(self._units))

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        """Return the value and its gradient. Complex slopes s mean d(value) = Re(s·d(variable))."""
        contour = self.contour(x)
        u = contour.coefficients @ self._waves
        speed = (contour.coefficients * MODES) @ self._waves / self.count
        (zeta, stretch, f), ahead, behind = (contour.values(u + s * self._step) for s in (0, 1, -1))
        density = (f - contour.constant) * stretch
        value, by_zeta, by_weight, by_constant = self._cost(zeta, density * speed, contour.constant)
        rise = (ahead[2] - contour.constant) * ahead[1] - (behind[2] - contour.constant) * behind[1]
        by_u = by_zeta * stretch + by_weight * speed * rise / (2 * self._step)
        by_shape = by_u @ self._waves.T + (by_weight * density / self.count) @ self._waves.T * MODES
        slopes = np.append(by_shape, by_constant - (by_weight * stretch * speed).sum())
        gradient = (slopes * self._units).conj().view(np.float64)
        if not np.isfinite(value + gradient.sum()):
            return _INVALID, np.zeros_like(gradient)
        return value, gradient

    def _cost(
        self, nodes: Complexes, weights: Complexes, constant: complex
    ) -> tuple[float, Complexes, Complexes, complex]:
        spectrum = self.problem.spectrum
        zeta, w = nodes.ravel(), weights.ravel()
        estimate = spectrum.estimate(zeta, self._vectors)
        shares = np.abs(w) * estimate.betas
        mass = shares.sum() + abs(constant)
        missed = np.abs((w / (zeta - spectrum.points[:, None])).sum(1) + constant - self._wanted)
        if not missed.max() < 0.02 * mass:
            # The contour has crossed an eigenvalue or a singularity.
            return math.inf, nodes, weights, 0
        self._vectors = estimate.vectors

        offset = zeta - self.oracle.shift
        reach = np.abs(offset) + self.oracle.encoding.alpha
        kappas = reach * estimate.betas
        soft = (kappas / kappas.max()) ** _SOFTNESS
        log_kappa = np.log(kappas.max()) + np.log(soft.mean()) / _SOFTNESS
        by_zeta = soft / soft.sum() * (estimate.slopes + _phase(offset).conj() / reach)

        # The degree grows as the depth log(mass/tol), and the peak about as its root.
        depth = np.log(np.e**3 + mass / self.allowance)
        by_mass = (1 + 1.5 / depth * mass / (mass + np.e**3 * self.allowance)) / mass
        by_zeta += by_mass * shares * estimate.slopes
        by_weight = by_mass * estimate.betas * _phase(w).conj()

        tail, tail_by_zeta, tail_by_weight = self._tail(nodes, weights / (mass * spectrum.size))
        self.envelope = tail * mass
        share = self.calibration * self.envelope / self.allowance
        spent = np.log1p(share)
        # A small error takes its share from the polynomial; a large one is pushed back steeply.
        penalty = (1.5 * spent + spent**2) / depth
        by_log_tail = (1.5 + 2 * spent) / depth * share / (1 + share)
        by_zeta += by_log_tail * (tail_by_zeta / tail - shares * estimate.slopes / mass)
        by_weight += (
            by_log_tail
            / mass
            * (tail_by_weight / (tail * spectrum.size) - estimate.betas * _phase(w).conj())
        )
        value = log_kappa + np.log(mass) + 1.5 * np.log(depth) + penalty
        by_constant = (by_mass - by_log_tail / mass) * np.exp(-1j * np.angle(constant))
        return value, by_zeta.reshape(nodes.shape), by_weight.reshape(nodes.shape), by_constant

    def _tail(self, nodes: Complexes, weights: Complexes) -> tuple[float, Complexes, Complexes]:
        """Return the mean square of the coefficients near count/2, which decays as the error does."""
        once, twice = (
            r.reshape(-1, *nodes.shape) for r in self.problem.spectrum.response(nodes.ravel())
        )
        coefficients = (once * weights) @ self._band
        back = 2 * coefficients.conj() @ self._band.T / len(_BAND)
        tail = float((np.abs(coefficients) ** 2).sum()) / len(_BAND) + 1e-40
        return tail, -(weights * (back * twice).sum(0)).ravel(), (back * once).sum(0).ravel()


def _phase(values: Complexes) -> Complexes:
    return np.exp(1j * np.angle(values))


def descend(landscape: Landscape, iterations: int) -> tuple[Contour, float]:
    """Return the best contour that a descent meets, and its error envelope."""
    from scipy.optimize import minimize  # slow to import, and not every plan tunes

    best = (_INVALID, landscape.origin, math.inf)

    def visit(x: Floats) -> tuple[float, Floats]:
        nonlocal best
        value, gradient = landscape(x)
        if value < best[0]:
            best = (value, x.copy(), landscape.envelope)
        return value, gradient

    # Of scipy's quasi-Newton methods, SLSQP alone backtracks gracefully from an invalid contour.
    options = {"maxiter": iterations, "ftol": 1e-5}
    minimize(visit, landscape.origin, jac=True, method="SLSQP", options=options)  # type: ignore[call-overload]
    return landscape.contour(best[1]), best[2]
