"""Checks of a state preparation."""

from collections.abc import Iterator

import numpy as np

from qfunm.circuits.circuit import Call, Circuit
from qfunm.interfaces.components import StatePreparation
from qfunm.numbers import Complexes, qubits_for
from qfunm.testing.pipeline import require_exponential, simulated
from qfunm.testing.verdicts import require, require_close, require_same

# What the core allows above the tolerance before it refuses a preparation.
_ROUNDING = 1e-13


def returns_a_circuit(preparation: StatePreparation) -> None:
    """2^m amplitudes give a ``Circuit`` on m qubits, with no ancillas."""
    for label, state in _states():
        circuit, qubits = preparation.prepare(state, 0.0), qubits_for(len(state))
        fits = isinstance(circuit, Circuit) and circuit.num_qubits == qubits
        require(fits, f"a {qubits}-qubit Circuit for {label}", repr(circuit))


def prepares_the_state(preparation: StatePreparation) -> None:
    """At tolerance 0 the state is right up to rounding, global phase included."""
    _require_states(preparation, 0.0)


def meets_its_tolerance(preparation: StatePreparation) -> None:
    """A preparation that approximates stays within what it is allowed."""
    for tol in (0.1, 1e-2, 1e-4, 1e-8):
        _require_states(preparation, tol)


def works_under_control(preparation: StatePreparation) -> None:
    """A control in superposition turns the global phase into a relative one."""
    for label, state in _states():
        circuit, zero = preparation.prepare(state.copy(), 0.0), _zero(len(state))
        qubits = circuit.num_qubits + 1
        call = Call(circuit, range(1, qubits), controls=((0, 1),))
        before, after = (np.concatenate([zero, half]) / np.sqrt(2) for half in (zero, state))
        for controlled in (Circuit("controlled", {"wires": qubits}, [call]), circuit.controlled()):
            require_close(simulated(controlled, before), after, _ROUNDING, f"{label} under control")


def works_as_an_adjoint(preparation: StatePreparation) -> None:
    """The adjoint takes the state back to |0…0⟩."""
    for label, state in _states():
        undone = simulated(preparation.prepare(state.copy(), 0.0).adjoint(), state)
        require_close(undone, _zero(len(state)), _ROUNDING, f"|0…0⟩ from the adjoint on {label}")


def is_deterministic(preparation: StatePreparation) -> None:
    """The same request gives the same circuit."""
    for label, state in _states():
        first, second = (preparation.prepare(state.copy(), 1e-4) for _ in range(2))
        require(first == second, f"the same circuit for {label} again", "another")


def leaves_arguments_unchanged(preparation: StatePreparation) -> None:
    """The caller's amplitudes are only read."""
    for label, state in _states():
        given = state.copy()
        preparation.prepare(given, 1e-4)
        require_same(given, state, f"the amplitudes of {label} unchanged")


def runs_in_the_pipeline(preparation: StatePreparation) -> None:
    """``funm`` meets its bound with this preparation."""
    require_exponential(state_preparation=preparation)


def _require_states(preparation: StatePreparation, tol: float) -> None:
    for label, state in _states():
        made = simulated(preparation.prepare(state.copy(), tol), _zero(len(state)))
        require_close(made, state, tol + _ROUNDING, f"{label} at tol = {tol:g}")


def _zero(size: int) -> Complexes:
    return np.eye(1, size, dtype=np.complex128).ravel()


def _states() -> Iterator[tuple[str, Complexes]]:
    rng = np.random.default_rng(0)
    cases: dict[str, object] = {
        f"a complex state on {m} qubits": rng.normal(size=(1 << m, 2)) @ [1, 1j] for m in (1, 2, 4)
    }
    cases |= {
        "a real state with signs": rng.normal(size=8),
        "the uniform state": np.ones(8),
        "a Gaussian on 6 qubits": np.exp(-(np.linspace(-2, 4, 64) ** 2)),
        "a state padded with zeros": [1, 2, 3, 0, 0, 0, 0, 0],
        "a state that starts with zeros": [0, 0, 1j, -2],
        "|00⟩": [1, 0, 0, 0],
        "−|0⟩": [-1, 0],
        "i|110⟩": 1j * np.eye(8)[6],
    }
    for label, values in cases.items():
        state = np.asarray(values, dtype=np.complex128)
        yield label, state / np.linalg.norm(state)


CHECKS = (
    returns_a_circuit,
    prepares_the_state,
    meets_its_tolerance,
    works_under_control,
    works_as_an_adjoint,
    is_deterministic,
    leaves_arguments_unchanged,
    runs_in_the_pipeline,
)
