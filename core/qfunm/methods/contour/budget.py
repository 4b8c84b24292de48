"""From terms to the parts of a circuit, with every source of error bounded."""

import math
from dataclasses import dataclass

import numpy as np

from qfunm.algebra.preparation import preparation_pair
from qfunm.analysis.views import inherited_error
from qfunm.errors import NotApplicable, QfunmError
from qfunm.interfaces.components import InversePolynomial, StatePreparation
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.methods.contour import settings
from qfunm.methods.contour.constructions import Parts, Scaling
from qfunm.methods.contour.cost import CostModel, own_terms
from qfunm.numbers import Complexes, Floats, spectral_norm
from qfunm.precision import phase_error_allowance, ripple_slope, sequence_rounding
from qfunm.qsp.inverse_polynomials import (
    LARGEST_TOL,
    LEAST_KAPPA,
    MeasuredInverse,
    measured_inverse,
)
from qfunm.qsp.sequence import MAX_DEGREE
from qfunm.qsp.tolerances import out_of_precision


def without_negligible(
    terms: InverseSum, betas: Floats, tol: float
) -> tuple[InverseSum, Floats, float]:
    """Drop the lightest terms, which cost gates and may set kappa, but keep at least one.

    Return the terms, their betas and the error that this adds.
    """
    shares = np.abs(terms.weights) * betas
    order = np.argsort(shares, kind="stable")[:-1]
    dropped = order[np.cumsum(shares[order]) <= settings.DROPPED_SHARE * tol]
    w, y, z, kept = (np.delete(a, dropped) for a in (terms.weights, terms.y, terms.z, betas))
    return InverseSum(w, y, z), kept.real, float(shares[dropped].sum())


def with_normalisation(
    terms: InverseSum, betas: Floats, tol: float
) -> tuple[InverseSum, Floats, float]:
    """Replace a sum that is zero, and so has no normalisation, by a small constant."""
    weight_sum = float(np.abs(terms.weights) @ betas)
    if weight_sum > 1e-100 * tol:
        return terms, betas, 0.0
    ones = np.ones(len(terms))
    return (
        InverseSum(settings.DROPPED_SHARE * tol * ones / len(terms), 1, 0),
        ones,
        settings.DROPPED_SHARE * tol + weight_sum,
    )


def budgeted(
    model: CostModel,
    terms: InverseSum,
    betas: Floats,
    quadrature: float,
    preparation: StatePreparation,
    family: InversePolynomial,
) -> tuple[Parts, MeasuredInverse, float, dict[str, float]]:
    """Give the polynomial all of the tolerance that the other sources leave.

    Return the circuit's parts, its polynomial, its alpha and its error by source. A plan too long
    to build is never run in double precision, so it carries no rounding errors.
    """
    construction, oracle = model.construction, model.estimate(terms, betas).oracle
    inexact = model.inexactness(oracle)
    moved = np.abs(terms.z) * betas * oracle.uncertainty
    if not (moved < 0.5).all():
        raise _too_sensitive(inexact, oracle.uncertainty)
    inherited = inherited_error(terms, betas, inexact)
    own = own_terms(terms, oracle)
    scaling = construction.scaling(own, betas / (1 - moved), oracle.encoding.alpha)
    mu = float(np.abs(scaling.inverted(terms)).sum())
    constant = float(np.abs(scaling.constants(terms)).sum())
    sensitivity = inherited_error(terms, betas, oracle.uncertainty) - inherited

    def precision(degree: float, alpha: float) -> dict[str, float]:
        if degree > MAX_DEGREE:
            return {"phases": 0.0, "rounding": 0.0}
        return {
            "phases": alpha * phase_error_allowance(int(degree)),
            "rounding": sensitivity + alpha * sequence_rounding(int(degree)),
        }

    tol_left = model.allowance(inherited + quadrature)
    unreserved = (1 - 1.1 * settings.PREPARATION_SHARE) * tol_left
    relative_tol = tol_left / max(mu * scaling.kappa, tol_left)
    degree = model.polynomials.degree(scaling.kappa, relative_tol) + 3
    scale = scaling.kappa * model.polynomials.peak(relative_tol)
    for _ in range(4):
        reserved = settings.ROUNDING_RESERVE * sum(
            precision(degree, mu * scale + constant).values()
        )
        crowded = reserved > settings.ROUNDING_SHARE * unreserved
        if crowded or relative_tol < settings.LEAST_POLYNOMIAL_TOL:
            floor = max(reserved, settings.LEAST_POLYNOMIAL_TOL * mu * scaling.kappa)
            raise out_of_precision(model.tol, floor, model.view.norm)
        polynomial, error = _bounded_choice(family, scaling.kappa, mu, unreserved - reserved)
        degree, scale = polynomial.degree, polynomial.scale
        if sum(precision(degree, mu * scale + constant).values()) <= reserved:
            break
    # The blocks can be measured only if the oracle holds the very matrix that was studied.
    measurable = polynomial.table and not inexact and not construction.as_printed
    shift = oracle.uncertainty * float((np.abs(terms.z) / scaling.scales).max())
    if measurable and (blocks := _SingularValues.of(model, terms, scaling, shift)):
        polynomial, error = _measured_choice(
            family, blocks, mu, constant, unreserved - reserved, (polynomial, error)
        )

    scales, values = scaling.at_peak(terms, polynomial.peak_at)
    preparation_tol = settings.PREPARATION_SHARE * tol_left / polynomial.scale
    pair = preparation_pair(values, preparation, preparation_tol)
    least = pair.mu * polynomial.scale
    alpha = construction.normalisation(terms, betas, least)
    own_errors = {
        "polynomial": error,
        "state_preparation": pair.delta * polynomial.scale,
        **precision(polynomial.degree, least),
    }
    if not sum(own_errors.values()) <= tol_left:
        raise out_of_precision(model.tol, sum(own_errors.values()), model.view.norm)
    budget = {"quadrature": quadrature, **own_errors, "oracle": inherited}
    return Parts(oracle.encoding, own, scales, pair, least / alpha), polynomial, alpha, budget


def _too_sensitive(inexactness: float, uncertainty: float) -> QfunmError:
    if 2 * inexactness > uncertainty:
        return NotApplicable(
            f"The oracle's epsilon, {inexactness:.3g}, could make a term singular, so no bound "
            "holds. Give a more exact oracle."
        )
    return NotApplicable(
        "A term is singular to double precision: the matrix is too ill-conditioned for this "
        "function. Balance or precondition it, or move the terms' poles away from its eigenvalues."
    )


@dataclass(frozen=True, eq=False)
class _SingularValues:
    """The blocks B_k = U_k·Σ_k·V_k†, with the weights w_k/s_k folded into V_k."""

    weighted: Complexes
    sigma: Floats
    left: Complexes
    drift: float
    """Σ|w_k/s_k| times how far the oracle's blocks may be from these, in the Frobenius norm."""

    @classmethod
    def of(
        cls, model: CostModel, terms: InverseSum, scaling: Scaling, shift: float
    ) -> "_SingularValues | None":
        """Decompose the blocks, unless A is not formed or they are too many or too large."""
        triangle = model.view.triangle
        if triangle is None or len(terms) * triangle.size > settings.MOST_MEASURED_ENTRIES:
            return None
        size = len(triangle)
        y, z = ((part / scaling.scales)[:, None, None] for part in (terms.y, terms.z))
        u, sigma, vh = np.linalg.svd(y * np.eye(size) + z * triangle)
        right = vh.conj() * scaling.inverted(terms)[:, None, None]
        left = u.conj().swapaxes(1, 2).reshape(-1, size)
        drift = float(np.abs(scaling.inverted(terms)).sum()) * shift * math.sqrt(size)
        return cls(right.reshape(-1, size).T, np.minimum(sigma.ravel(), 1), left, drift)

    def error(self, polynomial: MeasuredInverse) -> float:
        """Bound ‖Σ (w_k/s_k)·V_k·(P(Σ_k) − Σ_k⁻¹)·U_k†‖, the polynomial's actual error.

        In the Frobenius norm, a function of the singular values moves by at most its steepest slope
        times what the matrix moves.
        """
        assert polynomial.table is not None
        ripple = polynomial.table(self.sigma) - 1 / self.sigma
        slope = polynomial.error * ripple_slope(polynomial.degree, polynomial.kappa)
        return spectral_norm((self.weighted * ripple) @ self.left) + slope * self.drift


def _bounded_choice(
    family: InversePolynomial, kappa: float, mu: float, allowance: float
) -> tuple[MeasuredInverse, float]:
    """Return a polynomial and its error mu·max|P − 1/x|, which holds for any blocks."""
    tol = allowance / max(settings.BOUNDED_MARGIN * mu * max(kappa, LEAST_KAPPA), allowance)
    for _ in range(4):
        polynomial = measured_inverse(family, kappa, tol)
        if mu * polynomial.error <= allowance:
            break
        tol *= settings.RETREAT * allowance / (mu * polynomial.error)
    return polynomial, mu * polynomial.error


def _measured_choice(
    family: InversePolynomial,
    blocks: _SingularValues,
    mu: float,
    constant: float,
    allowance: float,
    bounded: tuple[MeasuredInverse, float],
) -> tuple[MeasuredInverse, float]:
    """Shorten the ``bounded`` choice for as long as its actual error on the blocks fits."""
    best = bounded

    def cost(polynomial: MeasuredInverse) -> float:
        return polynomial.degree * (mu * polynomial.scale + constant)

    first = bounded[0]
    tol = first.error / first.kappa
    if not mu or first.degree > settings.MOST_MEASURED_DEGREE:
        return best
    offset, slope = settings.EVEN_RIPPLE
    even = first.degree < offset - slope * first.kappa * math.log(tol)
    for ripple in settings.RIPPLES if even else (0.0,):
        for _ in range(3):
            stretch = 1 + (ripple / -math.log(min(tol, LARGEST_TOL))) ** 2 / 2
            polynomial = measured_inverse(family, first.kappa * stretch, tol)
            error = blocks.error(polynomial)
            if error <= allowance and cost(polynomial) < cost(best[0]):
                best = (polynomial, error)
            if error <= allowance and (
                error > settings.NEAR_ENOUGH * allowance or tol >= LARGEST_TOL
            ):
                break
            aim = polynomial.error / polynomial.kappa * settings.AIM * allowance / error
            tol = min(max(aim, settings.LEAST_POLYNOMIAL_TOL), LARGEST_TOL)
    return best
