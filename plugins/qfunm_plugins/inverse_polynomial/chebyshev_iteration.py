"""The polynomial of Chebyshev iteration (Gribling, Kerenidis and Szilágyi, arXiv:2109.04248)."""

import math

from numpy.polynomial import Chebyshev

import qfunm
from qfunm_plugins.inverse_polynomial._request import checked_request
from qfunm_plugins.inverse_polynomial._residual import convergence_rate, from_residual


class ChebyshevIteration(qfunm.InversePolynomial):
    """The odd polynomial with the smallest residual 1 − x·P(x) on [1/kappa, 1].

    That residual is T_n. The degree is 2n − 1, and the error is largest at 1/kappa, where it is
    kappa/T_n((kappa² + 1)/(kappa² − 1)).
    """

    def polynomial(self, kappa: float, tol: float) -> Chebyshev:
        kappa, tol = checked_request(kappa, tol)
        n = math.ceil(math.acosh(1 / tol) / convergence_rate(kappa))
        return from_residual(kappa, n, damping=math.inf)


@qfunm.hookimpl
def qfunm_inverse_polynomial() -> ChebyshevIteration:
    return ChebyshevIteration()
