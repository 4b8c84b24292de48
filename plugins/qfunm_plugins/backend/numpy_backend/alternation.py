"""A QSVT sequence with its step fused once.

With V = step†·Π, the three operations step, R(φ), step† equal e^(−iφZ)·(I + (e^(2iφZ) − 1)·VV†).
So the step's gates are run once, on the columns of Π, and each of the sequence's phases is then
applied in turn by two matrix products. They act only within the span of Π and V, and the wires that
the step merely reads, such as a register of nodes, stay a batch axis.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np

import qfunm
from qfunm_plugins.backend.numpy_backend.tensors import PIECE, Tensor, fixed, splits

Apply: TypeAlias = Callable[[qfunm.Operation, Tensor, Sequence[int]], None]

_SMALL = 1 << 23
_REPORT_EVERY = 256


def apply_alternation(
    apply: Apply, sequence: qfunm.Alternation, state: Tensor, axes: Sequence[int]
) -> None:
    """Apply ``sequence``, whose controls the view ``state`` already meets."""
    step, ancillas = sequence.step, sequence.ancillas
    mixed = _mixed_wires(step)
    system = [wire for wire in step.wires if wire in mixed and wire not in ancillas]
    batch = [wire for wire in step.wires if wire not in mixed and wire not in ancillas]
    fused_size = 1 << (len(step.wires) + len(system))
    done = 0
    if 2 * fused_size <= sequence.degree * state.size and fused_size <= max(state.size, _SMALL):
        done = sequence.degree - sequence.degree % 2
        read, active = ([axes[wire] for wire in group] for group in (batch, [*ancillas, *system]))
        isometry = _fuse(apply, step, batch, ancillas, system)
        _apply_pairs(isometry, sequence.angles[:done], state, read, active, axes[sequence.sign])
    for index in range(done, sequence.degree + 1):
        for bit, z in enumerate((1, -1)):
            half = fixed(state, [(axes[sequence.sign], bit)])
            half *= np.exp(-1j * z * sequence.angles[index])
            inside = fixed(half, ((axes[wire], 0) for wire in ancillas))
            inside *= np.exp(2j * z * sequence.angles[index])
        if index < sequence.degree:
            apply(step.adjoint() if index % 2 else step, state, axes)
            if not done:
                qfunm.report_progress("simulation", index + 1, sequence.degree)


def _mixed_wires(operation: qfunm.Operation) -> set[int]:
    """Return the wires whose bit the operation can change."""
    match operation:
        case qfunm.Gate(name="z") | qfunm.Rotation(axis="z") | qfunm.Diagonal():
            return set()
        case qfunm.Gate() | qfunm.Rotation():
            return {operation.target}
        case qfunm.Call():
            return {operation.wires[wire] for wire in _mixed_in(operation.circuit)}
        case qfunm.Alternation():
            return _mixed_wires(operation.step)
        case qfunm.Conjugation():
            return set().union(*map(_mixed_wires, operation.outer + operation.inner))
        case _:
            return set(operation.operands)


@lru_cache(maxsize=32)
def _mixed_in(circuit: qfunm.Circuit) -> frozenset[int]:
    return frozenset().union(*map(_mixed_wires, circuit.operations))


def _fuse(
    apply: Apply, step: qfunm.Call, batch: list[int], ancillas: Sequence[int], system: list[int]
) -> Tensor:
    """Return V = step†·Π as a tensor: an axis for each batch wire, then rows and columns."""
    order = [*batch, *ancillas, *system]
    rank = 1 << len(system)
    columns = np.zeros((2,) * len(batch) + (rank << len(ancillas), rank), dtype=np.complex128)
    columns[..., :rank, :] = np.eye(rank)
    inverse = qfunm.Call(
        step.circuit,
        map(order.index, step.wires),
        inverse=not step.inverse,
        repetitions=step.repetitions,
    )
    apply(inverse, columns.reshape((2,) * len(order) + (rank,)), range(len(order)))
    return columns


def _apply_pairs(
    isometry: Tensor,
    angles: np.typing.NDArray[np.float64],
    state: Tensor,
    batch: list[int],
    active: list[int],
    sign: int,
) -> None:
    """Apply R, step, R, step† for each pair of ``angles``, a piece of the batch at a time."""
    rows, rank = isometry.shape[-2:]
    turns = np.exp(2j * np.outer(angles, [1, -1]))
    # The factors e^(−iφZ) commute with everything here, so they are applied together.
    overall = np.prod(np.exp(-1j * np.outer(angles, [1, -1])), axis=0)
    spectators = [axis for axis in range(state.ndim) if axis not in (*batch, sign, *active)]
    order = [*batch, sign, *spectators, *active]
    # The reduced states are smaller than the full ones by rows/(2·rank).
    parts = splits(state, batch, max(PIECE // 2 * rows // (2 * rank), 1))
    for number, bits in enumerate(parts):
        view = fixed(state, bits).transpose(order)
        if not view.any():
            continue
        part = isometry[tuple(bit for _, bit in bits)].reshape(-1, rows, rank)
        states = view.reshape(len(part), -1, rows)
        complement, triangle = np.linalg.qr(part[:, rank:])
        before = states[..., rank:] @ complement.conj()
        reduced = np.concatenate([states[..., :rank], before], axis=-1)
        basis = np.concatenate([part[:, :rank], triangle], axis=1)
        for start in range(0, len(turns), _REPORT_EVERY):
            _turn(reduced, basis, turns[start : start + _REPORT_EVERY])
            done = number * len(turns) + min(start + _REPORT_EVERY, len(turns))
            qfunm.report_progress("simulation", done, len(parts) * len(turns))
        states[..., :rank] = reduced[..., :rank]
        states[..., rank:] += (reduced[..., rank:] - before) @ complement.swapaxes(1, 2)
        view[...] = (states.reshape(len(part), 2, -1) * overall[:, None]).reshape(view.shape)


def _turn(states: Tensor, basis: Tensor, turns: Tensor) -> None:
    """Turn about Π and about V alternately. States are rows, those with Z = +1 first."""
    count, height, _ = states.shape
    rank = basis.shape[-1]
    into, back = basis.conj(), np.ascontiguousarray(basis.swapaxes(1, 2))
    overlap = np.empty((count, height, rank), dtype=np.complex128)
    update = np.empty_like(states)
    inside = states.reshape(count, 2, height // 2, -1)[..., :rank]
    by_sign = overlap.reshape(count, 2, -1)
    for first, second in zip(turns[::2, :, None, None], turns[1::2, :, None] - 1, strict=True):
        inside *= first
        np.matmul(states, into, out=overlap)
        by_sign *= second
        np.matmul(overlap, back, out=update)
        states += update
