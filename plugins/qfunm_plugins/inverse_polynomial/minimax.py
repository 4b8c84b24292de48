"""The best uniform approximation of 1/x (Sünderhauf et al., arXiv:2507.15537)."""

import math

from numpy.polynomial import Chebyshev

import qfunm
from qfunm_plugins.inverse_polynomial._request import checked_request
from qfunm_plugins.inverse_polynomial._residual import convergence_rate, from_residual


class Minimax(qfunm.InversePolynomial):
    """The shortest odd polynomial that meets the tolerance.

    Its residual is T_n + r·T_(n−1) on [1/kappa, 1], with r = (kappa − 1)/(kappa + 1). The degree
    is 2n − 1, and the error equioscillates at (kappa + 1)·rⁿ.
    """

    def polynomial(self, kappa: float, tol: float) -> Chebyshev:
        kappa, tol = checked_request(kappa, tol)
        rate = convergence_rate(kappa)
        n = math.ceil(math.log((1 + 1 / kappa) / tol) / rate)
        return from_residual(kappa, n, damping=rate)


@qfunm.hookimpl
def qfunm_inverse_polynomial() -> Minimax:
    return Minimax()
