"""Terms too small to matter. Each function returns terms, betas and the error that it adds."""

import numpy as np

from qfunm.matrices.inverse_sum import InverseSum
from qfunm.numbers import Floats

_NEGLIGIBLE = 1e-3


def without_negligible(
    terms: InverseSum, betas: Floats, tol: float
) -> tuple[InverseSum, Floats, float]:
    """Drop the lightest terms, which cost gates and may set kappa, but keep at least one."""
    shares = np.abs(terms.weights) * betas
    order = np.argsort(shares, kind="stable")[:-1]
    dropped = order[np.cumsum(shares[order]) <= _NEGLIGIBLE * tol]
    w, y, z, kept = (np.delete(a, dropped) for a in (terms.weights, terms.y, terms.z, betas))
    return InverseSum(w, y, z), kept.real, float(shares[dropped].sum())


def with_normalisation(
    terms: InverseSum, betas: Floats, tol: float
) -> tuple[InverseSum, Floats, float]:
    """Replace a sum that is zero, and so has no normalisation, by a small constant."""
    mass = float(np.abs(terms.weights) @ betas)
    if mass > 1e-100 * tol:
        return terms, betas, 0.0
    ones = np.ones(len(terms))
    return InverseSum(_NEGLIGIBLE * tol * ones / len(terms), 1, 0), ones, _NEGLIGIBLE * tol + mass
