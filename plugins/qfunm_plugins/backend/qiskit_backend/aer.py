"""State vectors from Aer, which is fed each sub-circuit's instructions, made once."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction
from qiskit_aer import AerSimulator

import qfunm
from qfunm_plugins.backend.qiskit_backend.aer_instructions import instructions

# Aer holds a copy of every instruction, so a long circuit goes in as several jobs.
_JOB_INSTRUCTIONS = 5_000
_JOB_BYTES = 1 << 27
_MOST_INSTRUCTIONS = 10**8
# Below this many amplitudes an instruction costs more to hand over than to apply.
_SMALL_STATE = 1 << 13
# Aer's threads meet after each instruction. On smaller states and busy cores, as under an
# executor, that wait takes ten times as long as the work.
_THREADED_QUBITS = 20


@dataclass(frozen=True)
class _Block:
    """Instructions and further blocks, ``size`` instructions in all, ``repetitions`` times."""

    items: tuple[Any, ...]
    size: int
    repetitions: int = 1

    def __iter__(self) -> Iterator[tuple[Any, int]]:
        """Yield each instruction with the bytes of its parameters."""
        for _ in range(self.repetitions if self.size else 0):
            for item in self.items:
                yield from item if isinstance(item, _Block) else (item,)


def exact_simulator(given: Any = None) -> Any:
    """Return a state-vector simulator in double precision, with the other options of ``given``."""
    defaults = {"statevector_parallel_threshold": _THREADED_QUBITS}
    options: dict[str, Any] = dict(defaults if given is None else given.options)
    noise = options.pop("noise_model", None)
    if noise is not None and not noise.is_ideal():
        raise qfunm.QfunmError(
            "A simulator with a noise model has no state vector to return. Use it for sample, "
            "trace and logdet, and a simulator without noise for matrix and apply."
        )
    return AerSimulator(**options | {"method": "statevector", "precision": "double"})


def run(
    circuit: qfunm.Circuit, states: NDArray[np.complex128], simulator: Any
) -> NDArray[np.complex128]:
    """Apply ``circuit`` to many columns at once, as one state on further low qubits."""
    if not circuit.num_qubits:
        # Aer needs a qubit to carry the phase.
        wider = qfunm.Circuit(circuit.name, {"idle": 1}, circuit.operations)
        return run(wider, np.vstack([states, states]), simulator)[:1]
    register = QuantumRegister(circuit.num_qubits, "wires")
    program = _program(circuit, register)
    result = np.zeros_like(states)
    done = 0
    while left := states.shape[1] - done:
        small = left * len(states) <= _SMALL_STATE
        extra = (left - 1).bit_length() if small else left.bit_length() - 1
        width = min(left, 1 << extra)
        batch = np.zeros((len(states), 1 << extra), dtype=np.complex128)
        batch[:, :width] = states[:, done : done + width]
        if norm := np.linalg.norm(batch):
            blank = QuantumCircuit(QuantumRegister(extra, "columns"), register)
            final = _evolved(program, blank, batch.ravel() / norm, simulator)
            result[:, done : done + width] = norm * final.reshape(batch.shape)[:, :width]
        done += width
    return result


def final_state(circuit: qfunm.Circuit, simulator: Any) -> NDArray[np.complex128]:
    """Return the state that ``circuit`` makes of |0…0⟩."""
    register = QuantumRegister(circuit.num_qubits, "wires")
    return _evolved(_program(circuit, register), QuantumCircuit(register), None, simulator)


def finished(job: Any) -> Any:
    """Return the result of an Aer job, which reports a failure without raising."""
    result = job.result()
    if not result.success:
        raise qfunm.QfunmError(
            f"Aer could not run the circuit: {result.status}. `plan` and `resources()` give a "
            "circuit's cost without simulating it."
        )
    return result


def _program(circuit: qfunm.Circuit, register: Any) -> _Block:
    program = _block(circuit.operations, tuple(register)[::-1], {})
    if program.size > _MOST_INSTRUCTIONS:
        raise qfunm.QfunmError(
            f"Aer would apply {program.size:,} instructions one by one, which takes hours. Use the "
            "numpy backend, which raises a repeated circuit to its power, or a larger tol."
        )
    return program


def _block(
    operations: Iterable[qfunm.Operation], qubits: tuple[Any, ...], memo: dict[Any, _Block]
) -> _Block:
    # An expansion yields the same step and the same marks over and over.
    seen: dict[qfunm.Operation, _Block] = {}
    items = []
    for operation in operations:
        if operation not in seen:
            seen[operation] = _operation(operation, qubits, memo)
        items.append(seen[operation])
    return _Block(tuple(items), sum(item.size * item.repetitions for item in items))


def _operation(
    operation: qfunm.Operation, qubits: tuple[Any, ...], memo: dict[Any, _Block]
) -> _Block:
    if isinstance(operation, qfunm.Composite):
        return _block(operation.expand(), qubits, memo)
    if isinstance(operation, qfunm.Call):
        body = operation.body()
        inner = tuple(qubits[wire] for wire in operation.support) or qubits[:1]
        if (body, inner) not in memo:
            memo[body, inner] = _block(body.operations, inner, memo)
        return _Block(memo[body, inner].items, memo[body, inner].size, operation.repetitions)
    items = tuple(
        (
            CircuitInstruction(instruction, [qubits[wire] for wire in wires]),
            len(instruction.params) * getattr(next(iter(instruction.params), 0), "nbytes", 16),
        )
        for instruction, wires in instructions(operation)
    )
    return _Block(items, len(items))


def _evolved(
    program: _Block, blank: Any, state: NDArray[np.complex128] | None, simulator: Any
) -> NDArray[np.complex128]:
    stream, done = iter(program), 0
    while state is None or done < program.size:
        job, load = blank.copy_empty_like(), 0
        if state is not None:
            job.set_statevector(state / np.linalg.norm(state))
        for instruction, size in itertools.islice(stream, _JOB_INSTRUCTIONS):
            job._append(instruction)
            done, load = done + 1, load + size
            if load > _JOB_BYTES:
                break
        job.save_statevector()
        state = np.asarray(finished(simulator.run(job, shots=1)).get_statevector())
        qfunm.report_progress("simulation", done, max(program.size, 1))
    return state
