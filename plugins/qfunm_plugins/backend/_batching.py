"""Feeding a simulator whose cost per gate is mostly Python's, and reading its shots."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from qfunm_plugins.backend._arguments import States

T = TypeVar("T")

BATCH_QUBITS = 16
"""Beyond this size a gate costs more than the call that applies it, and batching gains nothing."""

CHUNK_GATES = 20_000


def run_together(
    states: States, qubits: int, spare: int, evolve: Callable[[States], States]
) -> States:
    """Evolve the columns of ``states`` as Σ column_j ⊗ |j⟩, on up to ``spare`` trailing qubits."""
    rows, columns = states.shape
    spare = max(0, min(spare, BATCH_QUBITS - qubits, (columns - 1).bit_length()))
    result = np.zeros(states.shape, dtype=np.complex128)
    for start in range(0, columns, 1 << spare):
        batch = states[:, start : start + (1 << spare)]
        joint = np.zeros((rows, 1 << spare), dtype=np.complex128)
        joint[:, : batch.shape[1]] = batch
        if norm := np.linalg.norm(joint):
            evolved = evolve(joint.reshape(-1) / norm).reshape(joint.shape)
            result[:, start : start + (1 << spare)] = norm * evolved[:, : batch.shape[1]]
    return result


def chunks(gates: Iterator[T]) -> Iterator[list[T]]:
    """Yield ``gates`` in lists of bounded length, so that no repetition is unrolled in memory."""
    while chunk := list(islice(gates, CHUNK_GATES)):
        yield chunk


def counted(bits: Any) -> dict[int, int]:
    """Count the rows of ``bits``, one for each shot, as numbers with the first bit highest."""
    rows, counts = np.unique(np.asarray(bits, dtype=np.uint8), axis=0, return_counts=True)
    return {int("".join(map(str, row)), 2): int(n) for row, n in zip(rows, counts, strict=True)}
