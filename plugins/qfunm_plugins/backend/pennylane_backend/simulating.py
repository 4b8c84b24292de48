"""States and counts from a PennyLane device."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pennylane as qml

import qfunm
from qfunm_plugins.backend._arguments import States
from qfunm_plugins.backend._batching import chunks
from qfunm_plugins.backend._rewriting import Wires, as_diagonal, unrolled
from qfunm_plugins.backend.pennylane_backend.gates import controlled, in_own_basis, leaf


def labels_on(device: Any, count: int) -> list[Hashable]:
    """Return the labels of the first ``count`` wires of ``device``."""
    if device.wires is None:
        return list(range(count))
    if len(device.wires) < count:
        raise qfunm.QfunmError(
            f"The device {device.name} has {len(device.wires)} wires, and the circuit needs "
            f"{count}. Make the device with more wires, or without fixing them."
        )
    return list(device.wires[:count])


def evolved(circuit: qfunm.Circuit, device: Any, state: States) -> States:
    """Apply ``circuit`` to the leading qubits of the unit vector ``state``."""
    labels = labels_on(device, len(state).bit_length() - 1)
    # Unless it is told the wires, a device may order its state by their first use.
    readout = qml.measurements.StateMP(wires=device.wires or qml.wires.Wires(labels))
    for chunk in chunks(_gates(circuit, device, labels)):
        tape = qml.tape.QuantumScript([qml.StatePrep(state, labels), *chunk], [readout])
        result = np.asarray(_executed(tape, device))
        if result.ndim != 1 or device.name == "null.qubit":
            raise qfunm.QfunmError(
                f"The device {device.name} returns no state vector. Use it with `sample`, or "
                "choose a device such as default.qubit."
            )
        if result.dtype == np.complex64:
            warnings.warn(
                f"The device {device.name} works in single precision, and epsilon does not cover "
                "its rounding. Make it with c_dtype=numpy.complex128.",
                qfunm.QfunmWarning,
                stacklevel=2,
            )
        # The device's further wires come last, and stay in zero.
        state = result.reshape(len(state), -1)[:, 0].astype(np.complex128)
    return state


def simulated_bits(circuit: qfunm.Circuit, wires: Sequence[int], shots: int, device: Any) -> Any:
    """Return a row of bits for each shot, from one noiseless simulation."""
    state = np.eye(1, 1 << circuit.num_qubits, dtype=np.complex128)[0]
    preparation = qml.StatePrep(evolved(circuit, device, state), range(circuit.num_qubits))
    return _shots([preparation], list(wires), shots, device)


def sampled_bits(circuit: qfunm.Circuit, wires: Sequence[int], shots: int, device: Any) -> Any:
    """Return a row of bits for each shot, from a device that is given the whole circuit."""
    labels = labels_on(device, circuit.num_qubits)
    gates = [*(qml.Identity([label]) for label in labels), *_gates(circuit, device, labels)]
    return _shots(gates, [labels[wire] for wire in wires], shots, device)


def _shots(gates: list[Any], labels: Sequence[Hashable], shots: int, device: Any) -> Any:
    tape = qml.tape.QuantumScript(gates, [qml.sample(wires=labels)], shots=shots)
    return np.reshape(_executed(tape, device), (shots, len(labels)))


def _executed(tape: Any, device: Any) -> Any:
    # qml.execute would first copy every gate, to strip parameters that are plain numbers already.
    config = device.setup_execution_config(circuit=tape)
    tapes, finish = device.preprocess_transforms(config)([tape])
    return finish(device.execute(tapes, config))[0]


def _gates(circuit: qfunm.Circuit, device: Any, labels: Sequence[Hashable]) -> Iterator[Any]:
    # Measured: the larger the state, the more a block's arithmetic outweighs the call's overhead.
    block = 5 if len(labels) <= 12 else 4 if len(labels) <= 15 else 2
    lower = partial(_in_blocks, block) if device.name.startswith("lightning") else leaf

    def translate(operation: qfunm.Operation, wires: Wires) -> list[Any]:
        places = [labels[wire] for wire in wires]
        if not isinstance(operation, qfunm.Unitary):
            return lower(operation, places)
        # No gradient is taken here, so a controlled matrix can stay one gate.
        (gate,) = leaf(replace(operation, controls=()), places)
        return [controlled(gate, operation.controls, places)]

    return unrolled(circuit, translate)


def _in_blocks(block: int, operation: qfunm.Operation, wires: Sequence[Hashable]) -> list[Any]:
    """Lower a leaf for Lightning, whose controlled matrices are faster than its diagonals."""
    if isinstance(operation, qfunm.Rotation) and operation.selectors:
        return in_own_basis(operation, wires, _in_blocks(block, as_diagonal(operation), wires))
    if not isinstance(operation, qfunm.Diagonal) or not operation.wires:
        return leaf(operation, wires)
    selectors, targets = operation.wires[:-block], operation.wires[-block:]
    rows = operation.phases.reshape(-1, 1 << len(targets))
    return [
        controlled(
            qml.QubitUnitary(np.diag(np.exp(1j * phases)), [wires[wire] for wire in targets]),
            (*operation.controls, *zip(selectors, bits, strict=True)),
            wires,
        )
        for bits, phases in zip(np.ndindex((2,) * len(selectors)), rows, strict=True)
        if phases.any()
    ]
