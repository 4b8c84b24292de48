"""Childs, Kothari and Somma's inverse polynomial (arXiv:1511.02306)."""

from numpy.polynomial import Chebyshev

import qfunm
from qfunm_plugins.inverse_polynomial._binomial import power_for, truncated_series
from qfunm_plugins.inverse_polynomial._request import checked_request
from qfunm_plugins.inverse_polynomial._series import as_chebyshev


class ChildsKothariSomma(qfunm.InversePolynomial):
    """The Chebyshev series of (1 − (1 − x²)^b)/x, cut short.

    The power and the cut have half the tolerance each. Both come from the exact errors, not from
    the source's estimates of them, for a degree of about 2·kappa·log(1/tol).
    """

    def polynomial(self, kappa: float, tol: float) -> Chebyshev:
        kappa, tol = checked_request(kappa, tol)
        return as_chebyshev(truncated_series(power_for(kappa, tol / 2), tol / 2))


@qfunm.hookimpl
def qfunm_inverse_polynomial() -> ChildsKothariSomma:
    return ChildsKothariSomma()
