"""What the constructions have in common.

Each encodes the blocks B_k = (y_k·I + z_k·A)/s_k, applies one polynomial P ≈ 1/x to all of them,
and adds the results with the weights w_k/s_k. They differ in the scales s_k and in the circuit.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qfunm.algebra.block_encoding import BlockEncoding
from qfunm.algebra.preparation import PreparationPair
from qfunm.circuits.circuit import Circuit
from qfunm.matrices.inverse_sum import InverseSum
from qfunm.numbers import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Scaling:
    """Scales that put the singular values of every B_k in [1/kappa, 1].

    The terms marked ``constant`` need no inversion, and are left to ``at_crest``.
    """

    scales: Floats
    kappa: float
    constant: np.typing.NDArray[np.bool_]

    def inverted(self, terms: InverseSum) -> Complexes:
        """Return the weights w_k/s_k of the blocks that are inverted, and 0 for the others."""
        return np.where(self.constant, 0, terms.weights / self.scales)

    def constants(self, terms: InverseSum) -> Complexes:
        """Return w_k/|y_k| for the constant terms, and 0 for the others."""
        return np.where(self.constant, terms.weights / np.where(self.constant, abs(terms.y), 1), 0)

    def at_crest(self, terms: InverseSum, crest: tuple[float, float]) -> tuple[Floats, Complexes]:
        """Return the final scales and weights, with the constant blocks put where P is largest.

        A multiple of I gives a multiple of I wherever it is put. At the crest it has no polynomial
        error, and adds only its own size to alpha, not that times the peak over kappa.
        """
        point, height = crest
        scales = np.where(self.constant, np.abs(terms.y) / point, self.scales)
        return scales, self.inverted(terms) + self.constants(terms) / height


@dataclass(frozen=True, eq=False)
class Parts:
    """All of a circuit but its phases. ``damping`` is the amplitude that is left of its block."""

    oracle: BlockEncoding
    terms: InverseSum
    scales: Floats
    pair: PreparationPair
    damping: float


class Construction(ABC):
    """A way to build the circuit. ``betas`` bound the norms of the terms' inverses."""

    name: str
    queries_per_degree: int
    extra_ancillas: int
    """The ancillas beyond the oracle's and the node register."""

    @abstractmethod
    def scaling(self, terms: InverseSum, betas: Floats, alpha: float) -> Scaling:
        """Return the scales for an oracle with normalisation ``alpha``."""

    def normalisation(self, terms: InverseSum, betas: Floats, least: float) -> float:
        """Return the result's alpha, given the ``least`` that the polynomial allows."""
        return least

    @abstractmethod
    def circuit(self, parts: Parts, angles: Floats) -> Circuit:
        """Return the whole circuit, ancillas first."""


def reach(terms: InverseSum, alpha: float) -> Floats:
    """Return |y_k| + |z_k|·alpha, the normalisation of each term as a linear combination."""
    return np.asarray(np.abs(terms.y) + np.abs(terms.z) * alpha)
