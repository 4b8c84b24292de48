"""The inverse and the pseudo-inverse of a block-encoded matrix."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from qfunm.algebra.block_encoding import (
    BlockEncoding,
    description_of,
    require_encoding,
    with_region,
)
from qfunm.algebra.operand import Operand
from qfunm.algebra.oracles import encode
from qfunm.circuits.circuit import Call, Circuit
from qfunm.errors import QfunmError, warn
from qfunm.interfaces.components import InversePolynomial
from qfunm.matrices.claims import beta_too_small
from qfunm.matrices.description import Description
from qfunm.matrices.geometry import distance_to, ends_of, is_real
from qfunm.matrices.rank import singular_gap
from qfunm.matrices.regions import Disk, Interval, Region
from qfunm.numbers import positive_number
from qfunm.precision import (
    BETA_SLACK,
    ORACLE_ROUNDING,
    ROUNDING,
    WEDIN,
    phase_error_allowance,
    sequence_rounding,
)
from qfunm.qsp.inverse_polynomials import LARGEST_TOL, LEAST_KAPPA, measured_inverse, model_of
from qfunm.qsp.sequence import real_transformation, require_buildable
from qfunm.qsp.tolerances import allowance, out_of_precision
from qfunm.registry.loading import resolve


def inverse(
    a: BlockEncoding,
    *,
    beta: float,
    tol: float,
    inverse_polynomial: str | InversePolynomial | None = None,
) -> BlockEncoding:
    """Return a block-encoding of A⁻¹ within ``tol``, with a + 1 ancillas.

    A need not be Hermitian: an odd sequence that starts with the adjoint inverts it directly. With
    β̃ = β/(1 − βε), alpha is β̃ times the polynomial's peak over κ = αβ̃, about 1.75·β̃, and an
    inexact oracle takes β·β̃·ε of the tolerance. If that is all of it, epsilon is larger, with a
    warning.

    Args:
        a: The oracle of a square matrix.
        beta: A bound on ‖A⁻¹‖. It is checked as far as A can be formed, factorised or simulated.
        tol: The error allowed, in the spectral norm.
        inverse_polynomial: The family of polynomials, by default ``minimax``.

    Returns:
        The encoding of A⁻¹.

    Raises:
        QfunmError: If A is rectangular or singular, ``beta`` is too small, or ``tol`` is beyond
            double precision.

    >>> inverse(encode([[2, 0], [0, 4]]), beta=0.5, tol=1e-6).matrix().diagonal().real.round(5)
    array([0.5 , 0.25])
    """
    beta, tol = positive_number(beta, "beta"), positive_number(tol, "tol")
    family = resolve("inverse_polynomial", inverse_polynomial, "minimax")
    Operand(require_encoding(a)).require_beta(beta)
    held = _held(beta, a.epsilon)
    result = _inverted(a, held, a.epsilon, beta * held, tol, family)
    return with_region(result, partial(_inverse_region, description_of(a), beta))


def pseudo_inverse(a: Any, *, tol: float, beta: float | None = None) -> BlockEncoding:
    """Return a block-encoding of the Moore–Penrose inverse A⁺ within ``tol``, with a + 1 ancillas.

    A⁺·b is the shortest x that minimises ‖A·x − b‖. The circuit is that of ``inverse``, whose odd
    polynomial leaves a singular value of zero at zero. alpha is about 1.75·beta.

    Args:
        a: A source or a block-encoding, of any shape (m, n) and any rank.
        tol: The error allowed, in the spectral norm.
        beta: A bound on ‖A⁺‖: the singular values that are not zero are at least 1/beta. By
            default it is found, if A can be formed, factorised or simulated.

    Returns:
        The encoding of A⁺, of shape (n, m).

    Raises:
        QfunmError: If ``beta`` is too small, or is left out and cannot be found, or if ``tol`` is
            beyond double precision.

    >>> pseudo_inverse([[1, -1], [-1, 1]], tol=1e-6).matrix().real.round(5)
    array([[ 0.25, -0.25],
           [-0.25,  0.25]])
    """
    tol = positive_number(tol, "tol")
    beta = None if beta is None else positive_number(beta, "beta")
    oracle = encode(a)
    beta, zero = _checked_gap(oracle, beta)
    if not beta:
        return 0 * oracle.adjoint()
    family, epsilon = resolve("inverse_polynomial", None, "minimax"), oracle.epsilon + zero
    held = _held(beta, epsilon)
    # The block's tiny singular values are at most epsilon. Without them it is within 2·epsilon of
    # A and has A's rank. On them, P/α is at most its slope at zero times epsilon.
    sensitivity = 2 * WEDIN * beta * held
    result = _inverted(oracle, held, epsilon, sensitivity, tol, family, singular=True)
    result = replace(result, rectangle=oracle.shape[::-1])
    return with_region(result, partial(_inverse_region, description_of(oracle), beta))


def _checked_gap(oracle: BlockEncoding, beta: float | None) -> tuple[float, float]:
    """Return beta, which is 0 for the zero matrix, and the largest value that counts as zero."""
    description = description_of(oracle)
    gap = singular_gap(description, oracle.shape)
    if beta is None and (gap is None or gap.floor <= 0):
        raise QfunmError(
            f"The least singular value that is not zero cannot be found for this matrix of shape "
            f"{oracle.shape}. Give beta, such that none lies between 0 and 1/beta."
        )
    if gap is None:
        assert beta is not None
        if beta * description.norm < 1 - BETA_SLACK and description.scalar != 0:
            raise beta_too_small(beta, 0, description.norm, "pseudo-inverse")
        return beta, 0.0
    if beta is not None and beta * gap.ceiling < 1 - BETA_SLACK:
        raise beta_too_small(beta, gap.floor, gap.ceiling, "pseudo-inverse")
    zero = (gap.zero or 0.0) if description.exact else 0.0
    if beta is not None and description.exact and gap.ceiling <= 1.25 * gap.floor:
        # The circuit is built for what is certain, should the claim lie just beyond that.
        return max(beta, 1 / gap.floor), zero
    if beta is None and gap.zero is not None and description.error > 1e-12 * description.norm:
        warn(
            f"Singular values up to {description.error:.3g} cannot be told from zero through this "
            "oracle, and are taken to be zero. Give beta to state that they are."
        )
    return beta or 1 / gap.floor, zero


def _held(beta: float, epsilon: float) -> float:
    """Bound the inverse of a matrix within ``epsilon`` of one whose inverse is at most ``beta``."""
    if beta * epsilon >= 0.5:
        raise QfunmError(
            f"With beta = {beta:.6g}, an oracle error of {epsilon:.3g} could make the matrix "
            "singular. Give a smaller beta or a more exact oracle."
        )
    return beta / (1 - beta * epsilon)


def _inverted(
    a: BlockEncoding,
    held: float,
    epsilon: float,
    sensitivity: float,
    tol: float,
    family: InversePolynomial,
    *,
    singular: bool = False,
) -> BlockEncoding:
    """Invert the block's singular values from 1/``held`` up.

    The oracle's ``epsilon`` adds ``sensitivity`` times itself to the error. If the matrix may be
    ``singular``, so does P on [0, epsilon/α], where Bernstein's inequality bounds its slope.
    """
    kappa, model = a.alpha * held, model_of(family)
    slope = 0.0
    if singular:
        relative, wide = min(tol / held / 4, LARGEST_TOL), max(kappa, LEAST_KAPPA)
        slope = 1.2 * model.peak(relative) * wide * model.degree(wide, relative) / a.alpha**2
    inherited = (sensitivity + slope) * epsilon
    room = allowance(tol, inherited)
    degree = math.ceil(model.degree(kappa, room / held))
    require_buildable(degree)
    floor = 6 * held * (phase_error_allowance(degree) + sequence_rounding(degree))
    rounding = (sensitivity + slope) * min(epsilon, 2 * ORACLE_ROUNDING * a.alpha)
    if floor > 0.9 * room or rounding > 0.9 * tol:
        raise out_of_precision(tol, floor + rounding)
    if inherited + room > tol * (1 + 1e-9):
        warn(f"The oracle's own error grows to {inherited:.3g} in A⁻¹, so epsilon may exceed tol.")
    polynomial = measured_inverse(family, kappa, (room - floor) / held / 1.1)
    angles, phase_error = polynomial.phases()
    step = Call(a.circuit, range(1, a.num_qubits + 1), inverse=True)
    registers = {"sign": 1, "ancilla": a.num_ancillas, "system": a.num_qubits - a.num_ancillas}
    sequence = real_transformation(step, angles, range(1, a.num_ancillas + 1), 0)
    alpha = polynomial.scale / a.alpha
    own = alpha * (phase_error + sequence_rounding(polynomial.degree))
    near_zero = alpha * polynomial.degree * math.asin(min(1, epsilon / a.alpha)) if singular else 0
    return BlockEncoding(
        Circuit("inverse", registers, [sequence]),
        alpha=alpha,
        dimension=a.dimension,
        epsilon=sensitivity * epsilon + near_zero + polynomial.error / a.alpha + own,
        queries=polynomial.degree * a.queries,
    )


def _inverse_region(description: Description, beta: float) -> Region:
    """Return a region for the inverse or pseudo-inverse, whose norm is at most ``beta``."""
    region, beta = description.region, beta * (1 + 10 * BETA_SLACK)
    distance = distance_to(region, 0)
    if not is_real(region):
        return Disk(0, beta)
    low, high = ends_of(region)
    if distance and low * high > 0:
        ends = sorted((1 / max(-low, high) * (1 - ROUNDING), min(beta, 1 / distance)))
        return Interval(*ends) if low > 0 else Interval(-ends[1], -ends[0])
    # An eigenvalue that is not zero is at least 1/beta away from it.
    return Interval(-beta * (low * beta <= -1), beta * (high * beta >= 1))
