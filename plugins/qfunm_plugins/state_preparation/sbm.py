"""Shende, Bullock and Markov's state preparation (arXiv:quant-ph/0406176)."""

import qfunm
from qfunm_plugins.state_preparation._multiplexed import rotations_to
from qfunm_plugins.state_preparation._request import Complexes, checked_state


class ShendeBullockMarkov(qfunm.StatePreparation):
    """For each qubit an RY and an RZ, multiplexed on the qubits before it, then a global phase.

    The state is exact, whatever the tolerance. Real amplitudes cost only the RYs.
    """

    def prepare(self, amplitudes: Complexes, tol: float) -> qfunm.Circuit:
        state, qubits = checked_state(amplitudes, tol)
        rotations, phase = rotations_to(state)
        global_phase = [qfunm.Diagonal(phase)] if phase else []
        return qfunm.Circuit("sbm", {"state": qubits}, [*rotations, *global_phase])


@qfunm.hookimpl
def qfunm_state_preparation() -> ShendeBullockMarkov:
    return ShendeBullockMarkov()
