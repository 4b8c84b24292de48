"""Counts from Aer, from the user's own simulator, or from any SamplerV2."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import qfunm
from qfunm_plugins.backend.qiskit_backend import aer, exporting, gates, names

_MOST_TRANSPILED_GATES = 20_000_000


def sample(
    circuit: qfunm.Circuit, wires: Sequence[int], shots: int, seed: int | None, device: Any
) -> dict[int, int]:
    """Count each value of ``wires`` on ``device``, or on an exact Aer simulator if it is None."""
    # Aer seeds noisy shot i with seed + i, so nearby seeds would share almost all their shots.
    mixed = None if seed is None else int(np.random.default_rng(seed).integers(1 << 31))
    if device is None:
        device = aer.exact_simulator()
        native = QuantumCircuit(circuit.num_qubits)
        native.set_statevector(_normalised(aer.final_state(circuit, device)))
        native = _measured(native, wires)
    else:
        native = _transpiled(_measured(exporting.export(circuit), wires), _backend_of(device))
    if isinstance(device, AerSimulator):
        seeding = {} if mixed is None else {"seed_simulator": mixed}
        counts = aer.finished(device.run(native, shots=shots, **seeding)).get_counts()
    else:
        result = _seeded(device, mixed).run([native], shots=shots).result()
        counts = result[0].join_data().get_counts()
    return dict(sorted((int(bits, 2), int(count)) for bits, count in counts.items()))


def _normalised(state: Any) -> Any:
    return state / np.linalg.norm(state)


def _measured(native: Any, wires: Sequence[int]) -> Any:
    label = names.register_names([*(register.name for register in native.qregs), "outcome"])[-1]
    outcome = ClassicalRegister(len(wires), label)
    native.add_register(outcome)
    native.measure([native.num_qubits - 1 - wire for wire in reversed(wires)], outcome)
    return native


def _backend_of(device: Any) -> Any:
    """Return the backend whose gates and layout ``device`` needs, if it shows one."""
    # A property of Qiskit's sampler, a method of IBM Runtime's, and private in Aer's.
    shown = getattr(device, "backend", None) or getattr(device, "_backend", device)
    backend = shown() if callable(shown) else shown
    return backend if isinstance(backend, BackendV2) else None


def _transpiled(native: Any, backend: Any) -> Any:
    size = gates.unrolled_size(native)
    if size > _MOST_TRANSPILED_GATES:
        raise qfunm.QfunmError(
            f"A device needs the circuit written out, and it has about {size:,} gates. Use the "
            "numpy backend, which raises a repeated circuit to its power, or a larger tol."
        )
    target = {"basis_gates": ["u", "cx"]} if backend is None else {"backend": backend}
    # Higher levels drop rotations that are small but not zero.
    return transpile(native, optimization_level=1, seed_transpiler=0, **target)


def _seeded(sampler: Any, seed: int | None) -> Any:
    """Return a seeded copy of one of Qiskit's simulating samplers. SamplerV2 itself has no seed."""
    if seed is None:
        return sampler
    seeded = copy.copy(sampler)
    if isinstance(sampler, BackendSamplerV2):
        seeded._options = copy.copy(sampler.options)
        seeded.options.seed_simulator = seed
    elif isinstance(sampler, StatevectorSampler | SamplerV2):
        seeded._seed = seed
    else:
        return sampler
    return seeded
