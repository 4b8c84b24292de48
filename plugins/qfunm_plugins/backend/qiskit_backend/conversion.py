"""A ``QuantumCircuit`` as a circuit tree, gate by gate, global phase included."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    Barrier,
    ControlledGate,
    ControlModifier,
    Delay,
    Gate,
    InverseModifier,
    library,
)
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp

import qfunm
from qfunm_plugins.backend.qiskit_backend.gates import DenseGate
from qfunm_plugins.backend.qiskit_backend.standard_gates import standard_operations

_REMEDIES = {
    "measure": "Remove the measurements, for example with remove_final_measurements().",
    "reset": "Remove the resets.",
    "initialize": "It resets its qubits: use StatePreparation instead.",
}
# The widest single gate whose matrix is formed, where its own gates would not be exact.
_WIDEST_DENSE = 10


def convert(native: Any) -> qfunm.Circuit:
    """Return the circuit whose matrix is ``Operator(native).data``."""
    if not isinstance(native, QuantumCircuit):
        if not hasattr(native, "num_clbits"):
            raise qfunm.QfunmError(
                f"Cannot read a {type(native).__name__} as a circuit. Give a QuantumCircuit or a "
                "gate; for a matrix or a Pauli sum, use encode."
            )
        gate, native = native, QuantumCircuit(native.num_qubits, native.num_clbits)
        native.append(gate, native.qubits, native.clbits)
    if native.parameters:
        unbound = ", ".join(parameter.name for parameter in native.parameters[:5])
        raise qfunm.QfunmError(
            f"The circuit has unbound parameters ({unbound}). Bind them with assign_parameters."
        )
    in_order = [qubit for register in native.qregs for qubit in register] == list(native.qubits)
    registers = [(register.name, register.size) for register in reversed(native.qregs)]
    return qfunm.Circuit(
        _name(native.name),
        registers if in_order else {"q": native.num_qubits},
        _Converter().operations(native),
    )


def _name(name: str) -> str:
    """Drop the serial number of an unnamed circuit, which would differ from run to run."""
    return "circuit" if name.startswith("circuit-") else name


class _Converter:
    """Converts each gate object once. Wires are listed with the most significant first."""

    def __init__(self) -> None:
        # The gate is kept beside its circuit, so that its id is not used again.
        self._converted: dict[int, tuple[Any, qfunm.Circuit]] = {}

    def operations(self, native: Any) -> list[qfunm.Operation]:
        wire_of = {qubit: wire for wire, qubit in enumerate(reversed(native.qubits))}
        phase = float(native.global_phase)
        operations: list[qfunm.Operation] = [qfunm.Diagonal(phase)] if phase else []
        for instruction in native.data:
            if instruction.is_control_flow():
                raise qfunm.QfunmError(
                    f"The circuit has control flow ({instruction.name}), so it is not one unitary. "
                    "Write out its loops, and use controlled gates for its conditions."
                )
            wires = [wire_of[qubit] for qubit in reversed(instruction.qubits)]
            operations += self._gate(instruction.operation, wires)
        return operations

    def _gate(self, gate: Any, wires: Sequence[int]) -> list[qfunm.Operation]:
        if gate.name in _REMEDIES and not isinstance(gate, Gate):
            raise qfunm.QfunmError(
                f"The circuit holds {gate.name!r}, which is not unitary. {_REMEDIES[gate.name]}"
            )
        if isinstance(gate, Barrier | Delay):
            return []
        if (known := standard_operations(gate, wires)) is not None:
            return known
        if isinstance(gate, AnnotatedOperation):
            return self._annotated(gate, wires)
        if _is_plainly_controlled(gate):
            count = gate.num_ctrl_qubits
            controls = _controls(wires, count, gate.ctrl_state)
            base = self._gate(gate.base_gate, wires[: len(wires) - count])
            return [operation.controlled(controls) for operation in base]
        if isinstance(gate, library.UnitaryGate | DenseGate) or not _has_exact_gates(gate):
            return [_dense(gate, wires)]
        circuit = self._subcircuit(gate)
        # A definition may leave out ancillas that it does not need, which are the last qubits.
        return [qfunm.Call(circuit, wires[len(wires) - circuit.num_qubits :])]

    def _subcircuit(self, gate: Any) -> qfunm.Circuit:
        definition = _definition(gate)
        if id(definition) not in self._converted:
            circuit = qfunm.Circuit(
                _name(getattr(gate, "label", None) or gate.name),
                {"q": definition.num_qubits},
                self.operations(definition),
            )
            self._converted[id(definition)] = definition, circuit
        return self._converted[id(definition)][1]

    def _annotated(self, gate: Any, wires: Sequence[int]) -> list[qfunm.Operation]:
        if not gate.modifiers:
            return self._gate(gate.base_op, wires)
        *earlier, last = gate.modifiers
        inner = AnnotatedOperation(gate.base_op, earlier)
        if isinstance(last, ControlModifier):
            controls = _controls(wires, last.num_ctrl_qubits, last.ctrl_state)
            base = self._annotated(inner, wires[: inner.num_qubits])
            return [operation.controlled(controls) for operation in base]
        power = -1 if isinstance(last, InverseModifier) else last.power
        if power != int(power):
            return [_dense(gate, wires)]
        body = qfunm.Circuit(
            _name(gate.base_op.name), {"q": len(wires)}, self._annotated(inner, range(len(wires)))
        )
        return [qfunm.Call(body, wires, inverse=power < 0, repetitions=abs(int(power)))]


def _controls(wires: Sequence[int], count: int, state: int) -> tuple[tuple[int, int], ...]:
    return tuple((wires[-1 - place], state >> place & 1) for place in range(count))


def _is_plainly_controlled(gate: Any) -> bool:
    """Say whether ``gate`` is its base gate under control, with no ancilla and no further phase."""
    return (
        isinstance(gate, ControlledGate)
        and gate.base_gate is not None
        and gate.num_qubits == gate.num_ctrl_qubits + gate.base_gate.num_qubits
        # A fourth parameter of a controlled U is a phase that its base gate does not apply.
        and not (isinstance(gate.base_gate, library.UGate) and len(gate.params) == 4)
    )


def _has_exact_gates(gate: Any) -> bool:
    """Say whether ``gate`` decomposes into gates with the same matrix."""
    if isinstance(gate, library.PauliEvolutionGate):
        # Its matrix is the exponential, but its definition is a product formula.
        sums = gate.operator if isinstance(gate.operator, list) else [gate.operator]
        terms = [
            term if isinstance(term, SparsePauliOp) else SparsePauliOp.from_sparse_observable(term)
            for term in sums
        ]
        paulis = itertools.chain.from_iterable(term.paulis for term in terms)
        return all(a.commutes(b) for a, b in itertools.combinations(paulis, 2))
    if isinstance(gate, Clifford | library.PermutationGate | library.LinearFunction):
        return True
    return getattr(gate, "definition", None) is not None or not hasattr(gate, "__array__")


def _definition(gate: Any) -> Any:
    if isinstance(gate, Clifford):
        return gate.to_circuit()
    if getattr(gate, "definition", None) is not None:
        return gate.definition
    if gate.num_clbits or not isinstance(gate, library.PermutationGate | library.LinearFunction):
        raise qfunm.QfunmError(
            f"The circuit holds {gate.name!r}, which has neither a definition nor a matrix. "
            "Replace it with unitary gates."
        )
    alone = QuantumCircuit(gate.num_qubits)
    alone.append(gate, alone.qubits)
    return transpile(alone, basis_gates=["swap", "cx"], optimization_level=0)


def _dense(gate: Any, wires: Sequence[int]) -> qfunm.Unitary:
    if len(wires) > _WIDEST_DENSE and not isinstance(gate, library.UnitaryGate | DenseGate):
        raise qfunm.QfunmError(
            f"The gate {gate.name!r} on {len(wires)} qubits has no exact decomposition, and its "
            "matrix is too large to form. Replace it with the gates you mean, for example with "
            "decompose()."
        )
    return qfunm.Unitary(np.asarray(Operator(gate).data), wires)
