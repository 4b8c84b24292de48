"""A circuit as one PennyLane operator, which unfolds a level at a time."""

from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any
from weakref import WeakKeyDictionary

import pennylane as qml

import qfunm
from qfunm_plugins.backend._rewriting import translated
from qfunm_plugins.backend.pennylane_backend.gates import leaf

Labels = tuple[Hashable, ...]

# PennyLane copies an operator whenever it maps or queues it, so the copies find their gates here.
_BODIES: WeakKeyDictionary[qfunm.Circuit, dict[Labels, list[Any]]] = WeakKeyDictionary()


class Subcircuit(qml.operation.Operation):  # type: ignore[misc]
    """``circuit``, ``repetitions`` times, with its wire k on ``wires[k]``.

    The circuit's name is the label and not the ``name``, because devices choose kernels by name.
    """

    num_params = 0
    grad_method = None

    def __init__(
        self, circuit: qfunm.Circuit, wires: Iterable[Hashable], repetitions: int = 1
    ) -> None:
        self.hyperparameters.update(circuit=circuit, repetitions=repetitions)
        super().__init__(wires=list(wires))

    @property
    def circuit(self) -> qfunm.Circuit:
        """What one repetition does."""
        circuit: qfunm.Circuit = self.hyperparameters["circuit"]
        return circuit

    @property
    def repetitions(self) -> int:
        """How often the circuit is applied."""
        return int(self.hyperparameters["repetitions"])

    @property
    def hash(self) -> int:
        # PennyLane would hash the circuit's repr, and a QNode's cache would confuse namesakes.
        return hash((self.circuit, self.wires, self.repetitions))

    def __repr__(self) -> str:
        return f"Subcircuit({self.label()!r}, wires={self.wires.tolist()})"

    def label(self, decimals: Any = None, base_label: str | None = None, cache: Any = None) -> str:
        power = "" if self.repetitions == 1 else f"^{self.repetitions}"
        return (base_label or self.circuit.name) + power

    def adjoint(self) -> "Subcircuit":
        return Subcircuit(self.circuit.adjoint(), self.wires, self.repetitions)

    def pow(self, z: float) -> list[Any]:
        if not isinstance(z, Integral):
            raise qml.exceptions.PowUndefinedError
        circuit = self.circuit.adjoint() if z < 0 else self.circuit
        return [Subcircuit(circuit, self.wires, abs(int(z)) * self.repetitions)]

    def _controlled(self, wire: Hashable) -> "Subcircuit":
        # The tree knows which gates need the control, and qml.ctrl would put it on all of them.
        return Subcircuit(self.circuit.controlled(), [wire, *self.wires], self.repetitions)

    @staticmethod
    def compute_decomposition(wires: Any, circuit: qfunm.Circuit, repetitions: int) -> list[Any]:
        with qml.QueuingManager.stop_recording():
            if repetitions == 1:
                gates = list(_body(circuit, tuple(wires)))
            else:
                # Halving keeps every level short, however many repetitions there are.
                half, odd = divmod(repetitions, 2)
                gates = [Subcircuit(circuit, wires, count) for count in (half, half, odd) if count]
        return [qml.apply(gate) for gate in gates] if qml.QueuingManager.recording() else gates

    @classmethod
    def _unflatten(cls, data: Any, metadata: Any) -> "Subcircuit":
        return cls(wires=metadata[0], **dict(metadata[1]))


def _body(circuit: qfunm.Circuit, wires: Labels) -> list[Any]:
    def translate(operation: qfunm.Operation) -> list[Any]:
        if not isinstance(operation, qfunm.Call):
            return leaf(operation, wires)
        places = [wires[wire] for wire in operation.support]
        return [Subcircuit(operation.body(), places, operation.repetitions)]

    known = _BODIES.setdefault(circuit, {})
    if wires not in known:
        gates = translated(circuit, translate)
        used = {wire for gate in gates for wire in gate.wires}
        # A device without fixed wires leaves a wire that nothing touches out of the state.
        known[wires] = [qml.Identity([wire]) for wire in wires if wire not in used] + gates
    return known[wires]
