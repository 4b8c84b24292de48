"""Tuning a contour's shape by gradient descent on a smooth model of the cost.

The model sees only f and the resolvent along the contour. It is kept honest by the integrand's
Fourier tail, an envelope of the trapezoidal rule's error. The error itself is not minimised: it
could be steered to zero at a few eigenvalues, which would fit the weights to the classical answer.

A complex slope s of a real value means d(value) = Re(s·d(variable)).
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft

from qfunm.algebra.operand import ShiftedOracle
from qfunm.analysis.contours import MODES, Contour
from qfunm.analysis.quadrature import Quadrature
from qfunm.methods.contour import settings
from qfunm.methods.contour.cost import CostModel
from qfunm.methods.contour.nodes import Candidate, NodeSearch
from qfunm.numbers import Complexes, Floats

_INVALID = 1e3


def tune_at_powers_of_two(
    search: NodeSearch, starts: list[Candidate], nodes: int | None
) -> list[Quadrature]:
    """Return contours tuned for ``nodes``, or for the powers of two that may be the cheapest."""
    firsts = filter(None, (_first_tuned(search, start, nodes) for start in _promising(starts)))
    cost = partial(_penalised_cost, search)
    shapes = sorted(firsts, key=lambda tuned: cost(tuned, settings.SHAPE_STEEPNESS))
    if not shapes or nodes is not None:
        return [tuned.quadrature for tuned in shapes]
    sizes = shapes[:1]
    while len(sizes) < settings.MOST_TUNED_SIZES:
        below, count = sizes[-1], 2 << sizes[-1].register
        spare = below.error < settings.SPARE_SHARE * search.model.tol
        if (
            spare
            or count > settings.MOST_TUNED_NODES
            or not (tuned := _tuned(search, below, count))
        ):
            break
        sizes.append(tuned)
        if cost(below) <= settings.NEAR_BEST**2 * cost(tuned):
            break
    while cost(sizes[0]) <= settings.NEAR_BEST * min(map(cost, sizes)):
        if not (tuned := _tuned(search, sizes[0], (1 << sizes[0].register) // 2)):
            break
        sizes.insert(0, tuned)
    return [tuned.quadrature for tuned in sizes + shapes[1:]]


def _contour(candidate: Candidate) -> Contour:
    assert candidate.quadrature.contour is not None
    return candidate.quadrature.contour


def _promising(starts: list[Candidate]) -> list[Candidate]:
    """Return the best start, and the best with the fewest loops, which often tunes further."""

    def loops(start: Candidate) -> int:
        return len(_contour(start).coefficients)

    def cost(start: Candidate) -> float:
        register = max(start.register, settings.FIRST_TUNED_REGISTER)
        return start.cost * settings.REGISTER_PENALTY**register

    tunable = sorted((s for s in starts if loops(s) <= settings.MOST_TUNED_LOOPS), key=cost)
    return list(dict.fromkeys([min(tunable, key=loops), tunable[0]])) if tunable else []


def _first_tuned(search: NodeSearch, start: Candidate, nodes: int | None) -> Candidate | None:
    count = nodes or 1 << max(start.register - 1, settings.FIRST_TUNED_REGISTER)
    return _tuned(search, start, count) if count <= settings.MOST_TUNED_NODES else None


def _penalised_cost(
    search: NodeSearch, candidate: Candidate, steepness: float = settings.SIZE_STEEPNESS
) -> float:
    """Return the cost, raised where the error is too large."""
    allowance = search.model.allowance(candidate.estimate.inherited)
    excess = min(max(1.0, candidate.error / (settings.LARGEST_SHARE * allowance)), 1e100)
    return candidate.cost * math.pow(excess, steepness)


def _tuned(search: NodeSearch, start: Candidate, nodes: int) -> Candidate | None:
    """Tune for one count, correcting the error envelope by the true error where they disagree."""
    contour = _contour(start)
    points = start.quadrature.points_for(nodes)
    allowance = search.model.allowance(start.estimate.inherited)
    tried: list[Candidate] = []
    calibration = settings.FIRST_CALIBRATION
    for attempt in range(2 * (points >= settings.FEWEST_TUNED_POINTS)):
        oracle = start.estimate.oracle
        smooth = SmoothCost(search.model, oracle, contour, points, allowance, calibration)
        contour, envelope = descend(smooth, settings.ITERATIONS // (1 + attempt))
        quadrature = Quadrature.along(contour, start.quadrature.rule)
        if envelope == math.inf or (candidate := search.at(quadrature, nodes)) is None:
            break
        tried.append(candidate)
        believed, true = max(calibration * envelope / allowance, 1e-30), candidate.error / allowance
        if (
            max(believed, true) < settings.SMALL_SHARE
            or settings.CALIBRATED[0] < true / believed < settings.CALIBRATED[1]
            or min(believed, true) > settings.LARGE_SHARE
        ):
            break
        calibration *= max(true / believed, settings.SMALL_SHARE)
    return min(tried, key=lambda candidate: _penalised_cost(search, candidate), default=None)


@dataclass(frozen=True, eq=False)
class _Logarithm:
    """The logarithm of some figure, with its slopes by each node and each weight."""

    value: float
    by_node: Complexes
    by_weight: Complexes


class SmoothCost:
    """log(queries × alpha) as a function of a contour's coefficients, at ``count`` points a loop.

    ``allowance`` is the tolerance, and ``calibration`` the rule's error over its envelope.
    """

    def __init__(
        self,
        model: CostModel,
        oracle: ShiftedOracle,
        start: Contour,
        count: int,
        allowance: float,
        calibration: float,
    ) -> None:
        self._view, self._oracle, self._start = model.view, oracle, start
        self._count, self._allowance, self._calibration = count, allowance, calibration
        # The rule's nodes are every other point. The rest show what the rule cannot see.
        self._waves = np.exp(1j * np.outer(MODES, np.pi * np.arange(2 * count) / count))
        self._band = np.abs(fft.fftfreq(2 * count, 0.5 / count)) >= int(settings.BAND_START * count)
        self._vectors: Complexes | None = None
        self._wanted = start.function(self._view.points)
        zeta, stretch, f = start.values(start.coefficients @ self._waves)
        gaps = np.abs((zeta - self._view.nearest(zeta)) / stretch)
        # One unit of any parameter moves the contour by about its distance from the spectrum.
        unit = np.sqrt(gaps.min(axis=1)) * np.sqrt(np.median(gaps, axis=1))
        self._steps = np.multiply.outer([0, 1, -1], 1e-6 * unit[:, None])
        spread = np.abs(f - f.mean()).mean() * bool(start.constant)
        by_mode = np.maximum(np.abs(MODES), 1) ** -settings.MODE_DECAY
        self._units = np.append(np.outer(unit, by_mode), spread)
        # The constant term is spared the polynomial's peak.
        relative_tol = allowance / max(float(np.abs(self._wanted).max()), allowance)
        self._discount = 1 / model.polynomials.peak(relative_tol)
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
        (zeta, _, _), stretches, f = contour.values(u + self._steps)
        stretch, (density, ahead, behind) = stretches[0], (f - contour.constant) * stretches
        cost, by_constant = self._cost(zeta, density * speed, contour.constant)
        rise, run = ahead - behind, 2 * self._steps[1]
        by_u = cost.by_node * stretch + cost.by_weight * speed * rise / run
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
        sums = (w / (zeta - self._view.points[:, None])).sum(axis=1) + constant
        if not np.abs(sums - self._wanted).max() < 100 * self.envelope + 0.1 * self._allowance:
            # The contour has jumped over an eigenvalue or a singularity.
            return replace(tail, value=math.inf), 0
        estimate = self._view.estimate(zeta, self._vectors)
        if np.isfinite(estimate.betas).all():
            self._vectors = estimate.vectors

        offset = zeta - self._oracle.shift
        normalisation = np.abs(offset) + self._oracle.encoding.alpha
        kappas = normalisation * estimate.betas
        soft = (kappas / kappas.max()) ** settings.SOFTNESS
        log_kappa = np.log(kappas.max()) + np.log(soft.mean()) / settings.SOFTNESS

        shares = np.abs(w) * estimate.betas
        weight_sum = shares.sum() + abs(constant) * self._discount + self._allowance
        floor, power = settings.DEPTH_OFFSET, settings.DEPTH_POWER
        log_tol = np.log(floor + weight_sum / self._allowance)
        by_weight_sum = 1 / weight_sum + power / log_tol / (weight_sum + floor * self._allowance)

        share = self._calibration * self.envelope / self._allowance
        spent = np.log1p(share)
        slope, curvature = settings.ERROR_SLOPE, settings.ERROR_CURVATURE
        penalty = slope * spent + curvature * spent**2
        by_tail = (slope + 2 * curvature * spent) * share / (1 + share)

        by_node, by_weight = by_tail * tail.by_node, by_tail * tail.by_weight
        by_kappa = soft / soft.sum() * (estimate.slopes + _direction(offset) / normalisation)
        loops = (len(nodes), -1)
        by_node[:, ::2] += (by_kappa + by_weight_sum * shares * estimate.slopes).reshape(loops)
        by_weight[:, ::2] += (by_weight_sum * estimate.betas * _direction(w)).reshape(loops)
        value = log_kappa + np.log(weight_sum) + power * np.log(log_tol) + penalty
        by_constant = by_weight_sum * self._discount * np.exp(-1j * np.angle(constant))
        return _Logarithm(value, by_node, by_weight), by_constant

    def _tail(self, nodes: Complexes, weights: Complexes) -> _Logarithm:
        """Return the root mean square of the integrand's Fourier coefficients in the band."""
        once, twice = (r.reshape(-1, *nodes.shape) for r in self._view.response(nodes.ravel()))
        samples = once * (weights / 2)
        scale = np.abs(samples).max() + 1e-300
        coefficients = fft.fft(samples / scale) * self._band
        energy = np.vdot(coefficients, coefficients).real + 1e-40
        back = fft.fft(coefficients.conj()) / (2 * energy)
        value = np.log(scale) - np.log(self._view.size) + np.log(energy / self._band.sum()) / 2
        return _Logarithm(
            value, -weights / scale * (back * twice).sum(0), (back * once).sum(0) / scale
        )


def _direction(values: Complexes) -> Complexes:
    """Return the slope of the modulus."""
    return np.asarray(np.exp(-1j * np.angle(values)))


def descend(smooth: SmoothCost, iterations: int) -> tuple[Contour, float]:
    """Return the best contour that a descent meets, and its error envelope."""
    from scipy.optimize import minimize  # slow to import, and not every plan tunes

    best = (_INVALID, smooth.origin, math.inf)

    def visit(x: Floats) -> tuple[float, Floats]:
        nonlocal best
        value, gradient = smooth(x)
        if value < best[0]:
            best = (value, x.copy(), smooth.envelope)
        return value, gradient

    # Of scipy's quasi-Newton methods, SLSQP alone backtracks gracefully from an invalid contour.
    options = {"maxiter": iterations, "ftol": settings.DESCENT_TOL}
    for _ in range(settings.RESTARTS):
        minimize(visit, best[1], jac=True, method="SLSQP", options=options)  # type: ignore[call-overload]
        # A long step can outrun the warm start of the estimates, and so look better than it is.
        claimed, best = best[0], (_INVALID, best[1], math.inf)
        smooth.forget()
        if visit(best[1])[0] < claimed + settings.RESTART_LOSS:
            break
    return smooth.contour(best[1]), best[2]
