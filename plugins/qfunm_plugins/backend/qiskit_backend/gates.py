"""The gates that an export is made of, beyond Qiskit's standard ones."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.synthesis import synth_mcx_1_dirty_kg24, synth_mcx_n_dirty_i15

from qfunm_plugins.backend.qiskit_backend.synthesis import dense_unitary


class SharedGate(Gate):  # type: ignore[misc]
    """A gate whose copies share its definition and its inverse.

    A plain ``Gate`` copies and inverts its definition at each use, which unrolls the tree.
    """

    def __init__(self, name: str, label: str, num_qubits: int, definition: Any = None) -> None:
        super().__init__(name, num_qubits, [], label=label)
        self._shared: dict[str, Any] = {"definition": definition}

    def _define(self) -> None:
        if self._shared["definition"] is None:
            self._shared["definition"] = self._made_definition()
        self.definition = self._shared["definition"]

    def _made_definition(self) -> Any:
        return self._shared["inverse"].definition.inverse()

    def _made_inverse(self, name: str, label: str) -> "SharedGate":
        return SharedGate(name, label, self.num_qubits)

    def inverse(self, annotated: bool = False) -> Any:
        if annotated:
            return super().inverse(annotated=True)
        if "inverse" not in self._shared:
            self._shared["inverse"] = self._made_inverse(f"{self.name}_dg", f"{self.label}_dg")
            self._shared["inverse"]._shared["inverse"] = self
        return self._shared["inverse"]

    def __deepcopy__(self, memo: object = None) -> "SharedGate":
        return copy.copy(self)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, SharedGate) and self._shared is other._shared:
            return True
        return bool(super().__eq__(other))


class DenseGate(SharedGate):
    """A dense unitary, synthesised when its definition is first asked for."""

    def __init__(self, name: str, label: str, matrix: NDArray[np.complex128]) -> None:
        super().__init__(name, label, len(matrix).bit_length() - 1)
        self.matrix = matrix

    def _made_definition(self) -> Any:
        return dense_unitary(self.matrix)

    def _made_inverse(self, name: str, label: str) -> "DenseGate":
        return DenseGate(name, label, self.matrix.conj().T)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.matrix, dtype=dtype, copy=copy)


def wires_to_borrow(controls: int, idle: int) -> int:
    """Return how many of ``idle`` wires the cheapest multi-controlled X uses."""
    if controls <= 2:
        return 0
    return controls - 2 if idle >= controls - 2 else 1


def controlled_x(bits: Sequence[int], borrowed: int) -> Any:
    """Return X on qubit ``len(bits)`` where those before it hold ``bits``.

    The ``borrowed`` qubits after it are restored, whatever they hold. Qiskit's ``MCXGate`` would
    leave the choice to the transpiler, which assumes that idle qubits hold zero.
    """
    circuit = QuantumCircuit(len(bits) + 1 + borrowed)
    zeros = [qubit for qubit, bit in enumerate(bits) if not bit]
    for qubit in zeros:
        circuit.x(qubit)
    if borrowed:
        synthesise = synth_mcx_n_dirty_i15 if borrowed > 1 else synth_mcx_1_dirty_kg24
        circuit.compose(synthesise(len(bits)), inplace=True)
    else:
        circuit.mcx(list(range(len(bits))), len(bits))
    for qubit in zeros:
        circuit.x(qubit)
    return circuit


def unrolled_size(circuit: Any, memo: dict[str, int] | None = None) -> int:
    """Return about how many standard gates an export has, once every definition is written out."""
    sizes = {} if memo is None else memo
    total = 0
    for instruction in circuit.data:
        if not instruction.is_standard_gate() and instruction.name not in sizes:
            gate = instruction.operation
            if isinstance(gate, DenseGate):
                sizes[gate.name] = 2 * gate.matrix.size
            elif isinstance(gate, SharedGate):
                sizes[gate.name] = unrolled_size(gate.definition, sizes)
        total += sizes.get(instruction.name, 1)
    return total
