"""State-preparation pairs, with their error measured rather than trusted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from qfunm.algebra.simulation import run_columns
from qfunm.circuits.circuit import Call, Circuit
from qfunm.circuits.composites import Conjugation
from qfunm.circuits.operations import Diagonal, Operation
from qfunm.interfaces.components import StatePreparation
from qfunm.numbers import Complexes, qubits_for
from qfunm.progress import silence
from qfunm.registry.loading import blame, built_in, fault

_ROUNDING = 1e-13


def prepare_state(
    amplitudes: Complexes, preparation: StatePreparation, tol: float
) -> tuple[Circuit, Complexes]:
    """Return a circuit for 2^m unit ``amplitudes``, and the state that simulating it gives."""
    qubits = qubits_for(len(amplitudes))
    with blame("state_preparation", preparation):
        circuit = preparation.prepare(amplitudes.copy(), tol)
    refusal = partial(fault, "state_preparation", preparation)
    if not isinstance(circuit, Circuit) or circuit.num_qubits != qubits:
        raise refusal(f"returned {circuit!r}, not a {qubits}-qubit Circuit")
    with silence("simulation"):
        state = run_columns(circuit, built_in("backend", "numpy"), len(amplitudes), range(1))[:, 0]
    error = float(np.linalg.norm(state - amplitudes))
    if error > tol + _ROUNDING:
        raise refusal(f"is off by {error:.3g}, above its tolerance {tol:.3g}")
    return circuit, state


@dataclass(frozen=True, eq=False)
class PreparationPair:
    """A (mu, m, delta)-state-preparation pair (V_L, V_R) = (V, D·V) for ``values``.

    V loads √(|v|/mu) and the diagonal D holds the phases of v. No root of a negative or complex
    number is taken, V is smooth where |v| is, and a control need not reach V at all.
    """

    circuit: Circuit
    values: Complexes
    mu: float
    delta: float

    @property
    def num_qubits(self) -> int:
        """m, the size of the register."""
        return self.circuit.num_qubits

    def around(self, body: Iterable[Operation], wires: Sequence[int]) -> Operation:
        """Return V_L†·body·V_R, with the pair's register on ``wires``."""
        phases = np.zeros(1 << len(wires))
        phases[: len(self.values)] = np.angle(self.values)
        turn = [Diagonal(phases, wires)] if phases.any() else []
        return Conjugation([Call(self.circuit, wires)] if wires else [], [*turn, *body])


def preparation_pair(
    values: Complexes, preparation: StatePreparation | None = None, tol: float = 0.0
) -> PreparationPair:
    """Return a pair for ``values``, not all zero, with delta = Σ|mu·c̄_j·d_j − v_j| ≤ ``tol``."""
    sizes = np.zeros(1 << qubits_for(len(values)))
    sizes[: len(values)] = np.abs(values)
    mu = float(sizes.sum())
    if len(values) == 1:
        return PreparationPair(Circuit("prepare", {}), values, mu, 0.0)
    # Two unit states a distance t apart have probabilities within 2t in the 1-norm.
    circuit, state = prepare_state(
        np.sqrt(sizes / mu).astype(np.complex128),
        preparation or built_in("state_preparation", "sbm"),
        min(tol / (2 * mu), 0.1),
    )
    return PreparationPair(circuit, values, mu, float(np.abs(mu * abs(state) ** 2 - sizes).sum()))
