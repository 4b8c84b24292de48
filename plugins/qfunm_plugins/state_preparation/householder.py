"""State preparation by one Householder reflection."""

import numpy as np

import qfunm
from qfunm_plugins.state_preparation._multiplexed import rotations_to
from qfunm_plugins.state_preparation._request import Complexes, checked_state


class Householder(qfunm.StatePreparation):
    """The circuit e^(iφ)·(2|v⟩⟨v| − I), where v bisects |0…0⟩ and e^(−iφ) times the state.

    φ is the phase of the first amplitude, so the two add up without cancellation. The reflection
    is V (2|0⟩⟨0| − I) V†, where multiplexed rotations V prepare v: O(2^m) gates and memory, against
    4^m for its matrix. That is twice the rotations of ``sbm``, but a control reaches none of them.
    The state is exact, whatever the tolerance.
    """

    def prepare(self, amplitudes: Complexes, tol: float) -> qfunm.Circuit:
        state, qubits = checked_state(amplitudes, tol)
        phase = float(np.angle(state[0])) if state[0] else 0.0
        # exp(iπ) is not exactly real, and would cost a real state its RZs.
        bisector = -state if abs(phase) == np.pi else state * np.exp(-1j * phase)
        bisector[0] = abs(state[0]) + np.linalg.norm(state)
        rotations, _ = rotations_to(bisector)
        zeros = tuple((wire, 0) for wire in range(1, qubits))
        reflection = qfunm.Conjugation(
            [rotation.adjoint() for rotation in reversed(rotations)],
            [qfunm.Diagonal([np.pi, 0], [0], controls=zeros)],
        )
        return qfunm.Circuit(
            "householder", {"state": qubits}, [reflection, qfunm.Diagonal(phase + np.pi)]
        )


@qfunm.hookimpl
def qfunm_state_preparation() -> Householder:
    return Householder()
