"""Takahasi and Mori's double exponential rules on (−1, 1) and (0, ∞)."""

import math

import numpy as np
from scipy.special import lambertw

import qfunm
from qfunm_plugins.quadrature._request import Floats, checked_count

# The half-width of the strip in which the integrand is taken to be analytic after the change of
# variables. It is π/2 at best, and less when a singularity lies near the domain.
_STRIP = 0.7

# Beyond these, a point would round to ±1, or a product of two points come close to overflow.
_INTERVAL_REACH = math.asinh(math.log(2.0**54) / math.pi)
_HALF_LINE_REACH = math.asinh(math.log(1e100) * 2 / math.pi)


class DoubleExponential(qfunm.QuadratureRule):
    """The midpoint rule in s, for x = tanh(π/2·sinh s) or x = exp(π/2·sinh s).

    The error falls as exp(−cM/log M), with algebraic singularities at the ends too. On (−1, 1) no
    double lies closer than 1e-16 to an end, so an integrand that is unbounded there, like
    (1 − x)^(−p), is held to an error of about 1e-16^(1 − p). The half-line has no such limit.
    """

    domains = frozenset({qfunm.Domain.INTERVAL, qfunm.Domain.HALF_LINE})

    def nodes(self, domain: qfunm.Domain, count: int) -> tuple[Floats, Floats]:
        count = checked_count(self, domain, count)
        if domain is qfunm.Domain.INTERVAL:
            u, weights = _sinh_rule(count, decay=2.0, limit=_INTERVAL_REACH)
            return np.tanh(u), weights / np.cosh(u) ** 2
        u, weights = _sinh_rule(count, decay=0.5, limit=_HALF_LINE_REACH)
        return np.exp(u), weights * np.exp(u)


def _sinh_rule(count: int, decay: float, limit: float) -> tuple[Floats, Floats]:
    """Return nodes u = π/2·sinh s on the real line, for an integrand like exp(−decay·|u|).

    Stopping at |s| = reach loses exp(−decay·π/4·e^reach), and a step of 2·reach/count loses
    exp(−π·strip·count/reach). The two are equal where reach·e^reach = 4·strip·count/decay.
    """
    reach = min(float(lambertw(4 * _STRIP * count / decay).real), limit)
    step = 2 * reach / count
    s = step * (np.arange(count, dtype=np.float64) - (count - 1) / 2)
    return np.pi / 2 * np.sinh(s), step * np.pi / 2 * np.cosh(s)


@qfunm.hookimpl
def qfunm_quadrature() -> DoubleExponential:
    return DoubleExponential()
