"""The Fermi–Dirac occupation."""

from collections.abc import Mapping

import numpy as np

import qfunm
from qfunm_plugins.function._arrays import Complexes
from qfunm_plugins.function._options import real

_POLES = 64


class FermiDirac(qfunm.Function):
    """1/(1 + exp(beta·(z − mu))), at inverse temperature beta and chemical potential mu."""

    def __init__(self, beta: float = 1, mu: float = 0) -> None:
        self.beta, self.mu = real("beta", beta), real("mu", mu)
        if self.beta <= 0:
            raise qfunm.QfunmError(f"The option beta is {self.beta:g}. Give a positive number.")

    def __call__(self, z: Complexes) -> Complexes:
        x = self.beta * (z - self.mu)
        # Only the exponential that is at most 1 is formed, so nothing overflows.
        small = np.exp(np.where(x.real > 0, -x, x))
        return np.asarray(np.where(x.real > 0, small, 1) / (1 + small))

    def singularities(self) -> list[qfunm.Singularity]:
        """Return the nearest poles, mu + iπ·(odd)/beta, and a ray through all the further ones."""
        return [
            qfunm.Singularity(
                self.mu + side * np.pi * (2 * k + 1) / self.beta, side * (k == _POLES)
            )
            for side in (1j, -1j)
            for k in range(_POLES + 1)
        ]


@qfunm.hookimpl
def qfunm_function(options: Mapping[str, float]) -> FermiDirac:
    return FermiDirac(options.get("beta", 1), options.get("mu", 0))
