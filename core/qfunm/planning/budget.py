"""From terms to the parts of a circuit, with every source of error bounded."""

from dataclasses import dataclass

import numpy as np

from qfunm.algebra.inverse_polynomials import MeasuredInverse
from qfunm.algebra.oracles import ORACLE_ROUNDING
from qfunm.algebra.preparation import preparation_pair
from qfunm.algebra.transformation import MAX_DEGREE, sequence_rounding
from qfunm.constructions.construction import Construction, Parts
from qfunm.errors import QfunmError
from qfunm.interfaces.components import InversePolynomial, StatePreparation
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.numbers import EPS, Floats
from qfunm.planning.explicit import ExplicitSpectrum
from qfunm.planning.polynomial_choice import SingularValues, bounded_choice, measured_choice
from qfunm.planning.problem import Oracle, Problem, inherited_error, out_of_precision
from qfunm.polynomials.phases import phase_error_allowance

_PREPARATION_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Design:
    """A circuit short of its phases, with its normalisation and its error by source."""

    construction: Construction
    parts: Parts
    polynomial: MeasuredInverse
    alpha: float
    budget: dict[str, float]


def design(
    problem: Problem,
    terms: InverseSum,
    betas: Floats,
    quadrature: float,
    preparation: StatePreparation,
    family: InversePolynomial,
) -> Design:
    """Give the polynomial all of the tolerance that the other sources leave.

    A plan too long to build is never run in double precision, so it carries no rounding errors.
    """
    spectrum, construction = problem.spectrum, problem.construction
    oracle = problem.appraise(terms, betas).oracle
    encoding = oracle.encoding
    noise = ORACLE_ROUNDING * encoding.alpha + spectrum.perturbation + 2 * EPS * abs(oracle.shift)
    moved = np.abs(terms.z) * betas * (oracle.inexactness + noise)
    if not (moved < 0.5).all():
        raise _too_sensitive(oracle, noise)
    inherited = inherited_error(terms, betas, oracle.inexactness)
    if oracle.inexactness and encoding.source is None:
        # It was measured on the oracle's matrix, which is only near the one that is meant.
        quadrature *= 1 + min(1.0, len(terms) * float(moved.max()))
    own = oracle.own_terms(terms)
    scaling = construction.scaling(own, betas / (1 - moved), encoding.alpha)
    values = terms.weights / scaling.scales
    mu = float(np.abs(values).sum())

    room = problem.allowance(inherited + quadrature)
    depth = room / (mu * scaling.kappa)
    degree = int(problem.polynomials.degree(scaling.kappa, depth)) + 3
    scale = 1.1 * scaling.kappa * problem.polynomials.peak(depth)
    pair = preparation_pair(values, preparation, _PREPARATION_SHARE * room / scale)
    sensitivity = inherited_error(terms, betas, oracle.inexactness + noise) - inherited

    def other_errors(degree: int, scale: float) -> dict[str, float]:
        stored = degree <= MAX_DEGREE
        return {
            "phases": stored * mu * scale * phase_error_allowance(min(degree, MAX_DEGREE)),
            "state_preparation": pair.delta * scale,
            "oracle": inherited,
            "rounding": stored * (sensitivity + mu * scale * sequence_rounding(degree)),
        }

    for _ in range(4):
        reserved = sum(other_errors(degree, scale).values()) - inherited
        if reserved > 0.8 * room or depth < 32 * EPS:
            raise out_of_precision(problem.tol, max(reserved, 32 * EPS * mu * scaling.kappa))
        allowance = 0.999 * room - 1.2 * reserved
        polynomial, error = bounded_choice(family, scaling.kappa, mu, allowance)
        if (
            sum(other_errors(polynomial.degree, polynomial.scale).values()) + error
            <= room + inherited
        ):
            break
        degree, scale = polynomial.degree, polynomial.scale
    else:
        raise out_of_precision(problem.tol, room)
    if isinstance(spectrum, ExplicitSpectrum) and _is_held(oracle) and polynomial.table:
        blocks = (
            SingularValues.of(spectrum, terms, scaling) if construction.name == "balanced" else None
        )
        if blocks is not None:
            polynomial, error = measured_choice(family, blocks, mu, allowance, (polynomial, error))

    least = mu * polynomial.scale
    alpha = construction.normalisation(terms, betas, least)
    others = other_errors(polynomial.degree, polynomial.scale)
    budget = {"quadrature": quadrature, "polynomial": error, **others}
    parts = Parts(encoding, own, scaling, pair, least / alpha)
    return Design(construction, parts, polynomial, alpha, {k: float(v) for k, v in budget.items()})


def _is_held(oracle: Oracle) -> bool:
    """Say whether the matrix that was studied is the very one that the oracle holds."""
    return oracle.encoding.source is None or not oracle.inexactness


def _too_sensitive(oracle: Oracle, noise: float) -> QfunmError:
    if oracle.inexactness > noise:
        return QfunmError(
            f"The oracle's epsilon, {oracle.encoding.epsilon:.3g}, could make a term singular, so "
            "no bound holds. Give a more exact oracle."
        )
    return QfunmError(
        "A term is singular to double precision: the matrix is too ill-conditioned for this "
        "function. Balance or precondition it, or move the terms' poles away from its eigenvalues."
    )
