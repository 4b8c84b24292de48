"""The hyperbolic tangent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

import qfunm


@dataclass(frozen=True)
class Tanh(qfunm.Function):
    """tanh(beta·z)."""

    beta: float = 1.0

    def __post_init__(self) -> None:
        if not (isinstance(self.beta, Real) and 0 < self.beta < math.inf):
            raise qfunm.QfunmError(f"The option beta is {self.beta!r}. Give a positive number.")

    def __call__(self, z: NDArray[np.complex128]) -> NDArray[np.complex128]:
        return np.tanh(self.beta * z)

    def singularities(self) -> list[qfunm.Singularity]:
        """Return two rays that cover the poles, which lie at the odd multiples of iπ/(2·beta)."""
        return [qfunm.Singularity(side * math.pi / (2 * self.beta), side) for side in (1j, -1j)]


@qfunm.hookimpl
def qfunm_function(options: Mapping[str, float]) -> Tanh:
    return Tanh(**options)
