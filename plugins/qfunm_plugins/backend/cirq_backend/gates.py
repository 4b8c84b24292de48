"""Cirq's own operations, with what they lack filled in.

Each class keeps the name of the one it extends and is written to JSON as that one, so Cirq reads
the file without qfunm.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import cirq
import numpy as np


class _WrittenAsCirq:
    @classmethod
    def _json_namespace_(cls) -> str:
        return ""


def name_of(circuit: Any) -> str:
    """Return the name that a Cirq circuit carries as a tag."""
    return next((tag for tag in circuit.tags if isinstance(tag, str)), "circuit")


class CircuitOperation(_WrittenAsCirq, cirq.CircuitOperation):  # type: ignore[misc]
    """A sub-circuit that is drawn by name. Cirq would draw its whole body at every use."""

    def _circuit_diagram_info_(self, args: Any) -> Any:
        if not self.qubits:
            return NotImplemented
        others = (f"#{index + 1}" for index in range(1, len(self.qubits)))
        symbols = (name_of(self.circuit), *others)
        return cirq.CircuitDiagramInfo(symbols, exponent=self.repetitions, exponent_qubit_index=0)

    def replace(self, **changes: Any) -> Any:
        changed = super().replace(**changes)
        # Cirq builds its own class here, and every remapping or inversion goes through it.
        changed.__class__ = CircuitOperation
        return changed

    def __pow__(self, power: Any) -> Any:
        return self._inverse if power == -1 else super().__pow__(power)

    @cached_property
    def _inverse(self) -> Any:
        # Cirq inverts the body to check that it can, which must not happen at each use of a step.
        return super().__pow__(-1)


class DiagonalGate(_WrittenAsCirq, cirq.DiagonalGate):  # type: ignore[misc]
    """A diagonal that is applied in one product. Cirq loops over its entries."""

    @cached_property
    def _factors(self) -> Any:
        return np.exp(1j * np.array(self.diag_angles_radians)).reshape(cirq.qid_shape(self))

    def _apply_unitary_(self, args: Any) -> Any:
        view = np.moveaxis(args.target_tensor, args.axes, range(-len(args.axes), 0))
        view *= self._factors
        return args.target_tensor

    def _decompose_(self, qubits: Sequence[Any]) -> Any:
        low, high = np.reshape(self.diag_angles_radians, (-1, 2)).T
        if len(qubits) == 1 or (low + high).any():
            return super()._decompose_(qubits)
        # A multiplexed rotation needs half the CNOTs that Cirq spends on a general diagonal.
        *selectors, target = qubits
        walsh = np.fft.fftn((high - low).reshape((2,) * len(selectors)), norm="forward").real
        gray = [index ^ index >> 1 for index in range(walsh.size)]
        return [
            (
                cirq.rz(walsh.flat[code])(target),
                cirq.CX(selectors[-(code ^ after).bit_length()], target),
            )
            for code, after in zip(gray, [*gray[1:], 0], strict=True)
        ]

    def __pow__(self, exponent: Any) -> Any:
        if exponent == -1:
            return DiagonalGate([-angle for angle in self.diag_angles_radians])
        return super().__pow__(exponent)


class MatrixGate(_WrittenAsCirq, cirq.MatrixGate):  # type: ignore[misc]
    """A dense gate that can be lowered at any size. Cirq's stops at three qubits."""

    def _decompose_(self, qubits: Sequence[Any]) -> Any:
        if len(qubits) <= 2:
            return super()._decompose_(qubits)
        # Cirq's Shannon decomposition gives a wrong circuit unless its qubits are in sorted order.
        line = cirq.LineQubit.range(len(qubits))
        parts = cirq.quantum_shannon_decomposition(line, self._unitary_())
        return [part.transform_qubits(lambda qubit: qubits[qubit.x]) for part in parts]

    def _apply_unitary_(self, args: Any) -> Any:
        # Without this method, Cirq would simulate a wide gate through its decomposition.
        count = len(args.axes)
        tensor = self._unitary_().astype(args.target_tensor.dtype).reshape((2,) * 2 * count)
        product = np.tensordot(tensor, args.target_tensor, (range(count, 2 * count), args.axes))
        args.available_buffer[...] = np.moveaxis(product, range(count), args.axes)
        return args.available_buffer

    def __pow__(self, exponent: Any) -> Any:
        if exponent == -1:
            return MatrixGate(self._unitary_().conj().T, name="U", unitary_check=False)
        return super().__pow__(exponent)
