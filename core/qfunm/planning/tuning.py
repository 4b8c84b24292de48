"""Tuning a contour's shape by gradient descent on a smooth model of the cost.

The model sees only f and the resolvent along the contour. It is kept honest by the integrand's
Fourier tail, an envelope of the trapezoidal rule's error. The error itself is not minimised: it
could be steered to zero at a few eigenvalues, which would fit the weights to the classical answer.

A complex slope s of a real value means d(value) = Re(s·d(variable)).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from qfunm.numbers import Complexes, Floats
from qfunm.planning.contours import MODES, Contour
from qfunm.planning.problem import Oracle, Problem

# The power whose mean stands in for the largest of the nodes' kappas.
_SOFTNESS = 200
# The rule's error is the coefficient at ±count. Those from this fraction of it up envelop it.
_BAND_START = 0.88
_INVALID = 1e3
_RESTARTS = 3


@dataclass(frozen=True, eq=False)
class _Logarithm:
    """The logarithm of some figure, with its slopes by each node and each weight."""

    value: float
    by_node: Complexes
    by_weight: Complexes


class Landscape:
    """log(queries × alpha) as a function of a contour's coefficients, at ``count`` points a loop.

    ``allowance`` is the tolerance, and ``calibration`` the rule's error over its envelope.
    """

    def __init__(
        self,
        problem: Problem,
        oracle: Oracle,
        start: Contour,
        count: int,
        allowance: float,
        calibration: float,
    ) -> None:
        self._spectrum, self._oracle, self._start = problem.spectrum, oracle, start
        self._count, self._allowance, self._calibration = count, allowance, calibration
        # The rule's nodes are every other point. The rest show what the rule cannot see.
        self._waves = np.exp(1j * np.outer(MODES, np.pi * np.arange(2 * count) / count))
        self._band = np.abs(fft.fftfreq(2 * count, 0.5 / count)) >= int(_BAND_START * count)
        self._vectors: Complexes | None = None
        self._wanted = start.target(self._spectrum.points)
        zeta, stretch, f = start.values(start.coefficients @ self._waves)
        gaps = np.abs((zeta - self._spectrum.nearest(zeta)) / stretch)
        # One unit of any parameter moves the contour by about its distance from the spectrum.
        unit = np.sqrt(gaps.min(axis=1)) * np.sqrt(np.median(gaps, axis=1))
        self._step = 1e-6 * unit[:, None]
        spread = np.abs(f - f.mean()).mean() * bool(start.constant)
        self._units = np.append(np.outer(unit, np.maximum(np.abs(MODES), 1) ** -1.5), spread)
        # The constant term is spared the polynomial's peak.
        depth = allowance / max(float(np.abs(self._wanted).max()), allowance)
        self._discount = 1 / problem.polynomials.peak(depth)
        self.origin = np.zeros(2 * len(self._units))
        self.envelope = math.inf

    def contour(self, x: Floats) -> Contour:
        """Return the contour at the real parameters ``x``."""
        move = self._units * np.ascontiguousarray(x).view(np.complex128)
        shape = self._start.coefficients + move[:-1].reshape(self._start.coefficients.shape)
        return replace(self._start, coefficients=shape, constant=self._start.constant + move[-1])

    def forget(self) -> None:
        """Make the next estimate of the resolvent start afresh."""
        self._vectors = None

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        """Return the value and its gradient."""
        contour = self.contour(x)
        u = contour.coefficients @ self._waves
        speed = (contour.coefficients * MODES) @ self._waves / self._count
        (zeta, stretch, f), ahead, behind = (contour.values(u + s * self._step) for s in (0, 1, -1))
        density = (f - contour.constant) * stretch
        cost, by_constant = self._cost(zeta, density * speed, contour.constant)
        rise = (ahead[2] - contour.constant) * ahead[1] - (behind[2] - contour.constant) * behind[1]
        by_u = cost.by_node * stretch + cost.by_weight * speed * rise / (2 * self._step)
        by_speed = cost.by_weight * density / self._count
        by_shape = by_u @ self._waves.T + by_speed @ self._waves.T * MODES
        slopes = np.append(by_shape, by_constant - (cost.by_weight * stretch * speed).sum())
        gradient = (slopes * self._units).conj().view(np.float64)
        if not np.isfinite(cost.value + gradient.sum()):
            return _INVALID, np.zeros_like(gradient)
        return cost.value, gradient

    def _cost(
        self, nodes: Complexes, weights: Complexes, constant: complex
    ) -> tuple[_Logarithm, complex]:
        """Return the model, and its slope by the constant term's weight."""
        zeta, w = nodes[:, ::2].ravel(), weights[:, ::2].ravel()
        tail = self._tail(nodes, weights)
        self.envelope = float(np.exp(tail.value))
        sums = (w / (zeta - self._spectrum.points[:, None])).sum(axis=1) + constant
        if not np.abs(sums - self._wanted).max() < 100 * self.envelope + 0.1 * self._allowance:
            # The contour has jumped over an eigenvalue or a singularity.
            return replace(tail, value=math.inf), 0
        estimate = self._spectrum.estimate(zeta, self._vectors)
        if np.isfinite(estimate.betas).all():
            self._vectors = estimate.vectors

        offset = zeta - self._oracle.shift
        reach = np.abs(offset) + self._oracle.encoding.alpha
        kappas = reach * estimate.betas
        soft = (kappas / kappas.max()) ** _SOFTNESS
        log_kappa = np.log(kappas.max()) + np.log(soft.mean()) / _SOFTNESS

        shares = np.abs(w) * estimate.betas
        mass = shares.sum() + abs(constant) * self._discount + self._allowance
        # The degree grows as the depth log(mass/tol), and the peak about as its root.
        depth = np.log(20 + mass / self._allowance)
        by_mass = 1 / mass + 1.5 / depth / (mass + 20 * self._allowance)

        share = self._calibration * self.envelope / self._allowance
        spent = np.log1p(share)
        # A small error takes its share from the polynomial; a large one is pushed back steeply.
        penalty = 0.1 * spent + 0.07 * spent**2
        by_tail = (0.1 + 0.14 * spent) * share / (1 + share)

        by_node, by_weight = by_tail * tail.by_node, by_tail * tail.by_weight
        by_kappa = soft / soft.sum() * (estimate.slopes + _direction(offset) / reach)
        by_node[:, ::2] += (by_kappa + by_mass * shares * estimate.slopes).reshape(len(nodes), -1)
        by_weight[:, ::2] += (by_mass * estimate.betas * _direction(w)).reshape(len(nodes), -1)
        value = log_kappa + np.log(mass) + 1.5 * np.log(depth) + penalty
        by_constant = by_mass * self._discount * np.exp(-1j * np.angle(constant))
        return _Logarithm(value, by_node, by_weight), by_constant

    def _tail(self, nodes: Complexes, weights: Complexes) -> _Logarithm:
        """Return the root mean square of the integrand's Fourier coefficients in the band."""
        once, twice = (r.reshape(-1, *nodes.shape) for r in self._spectrum.response(nodes.ravel()))
        samples = once * (weights / 2)
        scale = np.abs(samples).max() + 1e-300
        coefficients = fft.fft(samples / scale) * self._band
        energy = np.vdot(coefficients, coefficients).real + 1e-40
        back = fft.fft(coefficients.conj()) / (2 * energy)
        value = np.log(scale) - np.log(self._spectrum.size) + np.log(energy / self._band.sum()) / 2
        return _Logarithm(
            value, -weights / scale * (back * twice).sum(0), (back * once).sum(0) / scale
        )


def _direction(values: Complexes) -> Complexes:
    """Return the slope of the modulus."""
    return np.asarray(np.exp(-1j * np.angle(values)))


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
    options = {"maxiter": iterations, "ftol": 2e-5}
    for _ in range(_RESTARTS):
        minimize(visit, best[1], jac=True, method="SLSQP", options=options)  # type: ignore[call-overload]
        # A long step can outrun the warm start of the estimates, and so look better than it is.
        claimed, best = best[0], (_INVALID, best[1], math.inf)
        landscape.forget()
        if visit(best[1])[0] < claimed + 0.005:
            break
    return landscape.contour(best[1]), best[2]
