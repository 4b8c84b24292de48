"""Sequential preparation of a matrix product state (Schön et al., arXiv:quant-ph/0501096)."""

import numpy as np
from scipy.linalg import svd

import qfunm
from qfunm_plugins.state_preparation._request import Complexes, Floats, checked_state

# Singular values of a unit vector's unfolding that amount to less than this are rounding.
_NOISE = 1e-15


class MatrixProductState(qfunm.StatePreparation):
    """A staircase of dense gates, each on 1 + log₂ χ neighbouring qubits for a bond of rank χ.

    Singular value decompositions peel the gates off from the last qubit, and each bond is cut as
    far as its share of the tolerance allows. Smooth amplitudes have low ranks, so their gates stay
    on two or three qubits however long the register is. Amplitudes with no structure need gates on
    up to m/2 + 1 qubits, and are cheaper with ``sbm``.
    """

    def prepare(self, amplitudes: Complexes, tol: float) -> qfunm.Circuit:
        state, qubits = checked_state(amplitudes, tol)
        # The parts dropped are orthogonal. Dropping a weight w in all and normalising the rest
        # moves the state by tol, where w = tol²·(1 − tol²/4).
        distance = min(tol, 1.0)
        allowance = distance**2 * (1 - distance**2 / 4)
        gates = []
        for wire in range(qubits - 1, 0, -1):
            block = state.reshape(1 << wire, -1)
            # The divide-and-conquer driver can fail to converge on blocks of low rank.
            _, singular, rows = svd(block, full_matrices=False, lapack_driver="gesvd")
            rank = _bond_rank(singular**2, max(allowance / wire, _NOISE**2))
            allowance -= float(np.sum(singular[rank:] ** 2))
            # A bond that keeps every column needs no gate: the next one covers its wires.
            if rank < block.shape[1]:
                gates.append(_gate(rows[:rank], wire))
                state = block @ rows[:rank].conj().T
        gates.append(_gate(state.reshape(1, -1) / np.linalg.norm(state), 0))
        return qfunm.Circuit("mps", {"state": qubits}, reversed(gates))


def _bond_rank(weights: Floats, allowance: float) -> int:
    """Return the least power of two of ``weights`` that leaves out at most ``allowance``."""
    rank = 1
    while weights[rank:].sum() > allowance:
        rank *= 2
    return rank


def _gate(rows: Complexes, first_wire: int) -> qfunm.Unitary:
    """Return a gate that takes |k⟩|0…0⟩ to the k-th of the orthonormal ``rows``."""
    rank, size = rows.shape
    given = np.arange(size) % (size // rank) == 0
    matrix = np.empty((size, size), dtype=np.complex128)
    matrix[:, given] = rows.T
    matrix[:, ~given] = np.linalg.qr(rows.T, mode="complete").Q[:, rank:]
    return qfunm.Unitary(matrix, range(first_wire, first_wire + size.bit_length() - 1))


@qfunm.hookimpl
def qfunm_state_preparation() -> MatrixProductState:
    return MatrixProductState()
