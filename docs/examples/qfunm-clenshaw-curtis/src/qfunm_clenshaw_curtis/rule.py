"""The Clenshaw–Curtis rule."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

import qfunm

Floats = NDArray[np.float64]


class ClenshawCurtis(qfunm.QuadratureRule):
    """Integrates the polynomial that interpolates at the points cos(πk/n), k = 0, …, n."""

    domains = frozenset({qfunm.Domain.INTERVAL})

    def nodes(self, domain: qfunm.Domain, count: int) -> tuple[Floats, Floats]:
        if count == 1:
            return np.zeros(1), np.full(1, 2.0)
        # The weights are the cosine transform of ∫T_k, which is 2/(1 − k²) for even k and else 0.
        moments = np.zeros(count)
        moments[::2] = 2 / (1 - np.arange(0, count, 2) ** 2)
        weights = dct(moments, type=1) / (count - 1)
        weights[[0, -1]] /= 2
        return np.cos(np.linspace(0, np.pi, count)), weights


@qfunm.hookimpl
def qfunm_quadrature() -> ClenshawCurtis:
    return ClenshawCurtis()
