"""What every inverse polynomial checks before it computes."""

import math
from numbers import Real

import qfunm

# What rounding in the coefficients can add to the error, relative to kappa.
_ROUNDING = 2e-15

# Beyond this the coefficients and their transforms take gigabytes.
_LARGEST_DEGREE = 50_000_000


def checked_request(kappa: object, tol: object) -> tuple[float, float]:
    """Return ``kappa``, and the part of ``tol`` that is left once rounding has had its share."""
    if not isinstance(kappa, Real) or not 1 < float(kappa) < math.inf:
        raise qfunm.QfunmError(f"kappa is {kappa!r}. Give a finite number above 1.")
    if not isinstance(tol, Real) or not _ROUNDING <= float(tol) < math.inf:
        raise qfunm.QfunmError(
            f"The inverse polynomial's tolerance is {tol!r}. Give a finite number of at least "
            f"{_ROUNDING:g}, which is what double precision can reach."
        )
    # The formulas for the degrees assume a tolerance below 1, where zero would do.
    usable = min(float(tol) - min(float(tol) / 2, _ROUNDING), 0.99)
    # No odd polynomial is much shorter than this. Refusing here keeps kappa² from overflowing.
    check_degree(float(kappa) * -math.log(usable))
    return float(kappa), usable


def check_degree(degree: float) -> None:
    """Refuse a polynomial that would not fit in memory."""
    if degree > _LARGEST_DEGREE:
        raise qfunm.QfunmError(
            f"This inverse polynomial needs degree {degree:.3g} or more, and the limit is "
            f"{_LARGEST_DEGREE:,}. Lower the condition number or raise the tolerance."
        )
