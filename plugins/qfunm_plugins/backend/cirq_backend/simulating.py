"""States and counts from Cirq."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import cirq
import numpy as np

import qfunm
from qfunm_plugins.backend._arguments import States
from qfunm_plugins.backend._batching import chunks
from qfunm_plugins.backend._rewriting import unrolled
from qfunm_plugins.backend.cirq_backend.exporting import leaf

# Cirq simulates in complex64 unless told otherwise.
_simulator = partial(cirq.Simulator, dtype=np.complex128, split_untangled_states=False)


def _moments(circuit: qfunm.Circuit) -> Iterator[Any]:
    # A moment for each gate spares Cirq the search for its place, and is shared between steps.
    return unrolled(circuit, lambda operation, wires: map(cirq.Moment, leaf(operation, wires)))


def evolved(circuit: qfunm.Circuit, state: States) -> States:
    """Apply ``circuit`` to the leading qubits of the unit vector ``state``."""
    qubits = cirq.LineQubit.range(len(state).bit_length() - 1)
    for chunk in chunks(_moments(circuit)):
        result = _simulator().simulate(cirq.Circuit(chunk), qubit_order=qubits, initial_state=state)
        state = result.final_state_vector
    return state


def simulated_bits(
    circuit: qfunm.Circuit, wires: Sequence[int], shots: int, seed: int | None
) -> Any:
    """Return a row of bits for each shot, from one simulation."""
    state = np.eye(1, 1 << circuit.num_qubits, dtype=np.complex128)[0]
    # Cirq takes no integer seed of more than 32 bits.
    generator = np.random.RandomState(np.random.MT19937(seed))
    return cirq.sample_state_vector(
        evolved(circuit, state), list(wires), repetitions=shots, seed=generator
    )


def sampled_bits(circuit: qfunm.Circuit, wires: Sequence[int], shots: int, sampler: Any) -> Any:
    """Return a row of bits for each shot, from the user's ``sampler``."""
    # Noise models act on each moment, so the gates go out flat and packed. No count shows a global
    # phase, and as a gate it would only gather noise.
    program = cirq.Circuit(unrolled(circuit, lambda op, at: leaf(op, at) if op.support else []))
    program.append(cirq.Moment(cirq.measure(*map(cirq.LineQubit, wires), key="wires")))
    return sampler.run(program, repetitions=shots).measurements["wires"]
