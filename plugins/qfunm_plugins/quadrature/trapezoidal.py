"""The trapezoidal rule on a period."""

import numpy as np

import qfunm
from qfunm_plugins.quadrature._request import Floats, checked_count


class Trapezoidal(qfunm.QuadratureRule):
    """The M points 2πk/M with equal weights.

    The error falls as exp(−sM) for an integrand that is analytic in the strip |Im θ| < s.
    """

    domains = frozenset({qfunm.Domain.PERIODIC})

    def nodes(self, domain: qfunm.Domain, count: int) -> tuple[Floats, Floats]:
        count = checked_count(self, domain, count)
        points = 2 * np.pi * np.arange(count, dtype=np.float64) / count
        return points, np.full(count, 2 * np.pi / count)


@qfunm.hookimpl
def qfunm_quadrature() -> Trapezoidal:
    return Trapezoidal()
