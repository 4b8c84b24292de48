"""A register with a slot for each entry of a sparse matrix, grouped by column or by row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qfunm_plugins.encoding._permutations import Floats, Indices, completed, multiplexed, permute
from qfunm_plugins.encoding._selection import Operations


@dataclass(frozen=True)
class Layout:
    """For each line (a column or a row) an aligned block of ``sizes[line]`` slots, a power of 2."""

    sizes: Indices
    starts: Indices

    def slots(self, lines: Indices) -> Indices:
        """Return a slot of its own, in its line's block, for each item on ``lines``."""
        order = np.argsort(lines, kind="stable")
        ordered = lines[order]
        slots = np.empty_like(lines)
        slots[order] = self.starts[ordered] + np.arange(len(lines)) - ordered.searchsorted(ordered)
        return slots


def layouts(counts: Sequence[Indices], items: int) -> tuple[list[Layout], int, int]:
    """Lay out lines with these ``counts`` of items in the smallest register of ``items`` slots up.

    Return the layouts, the register's qubits, and how many low bits lie within every block.
    """
    needs = [
        np.left_shift(1, np.frexp(np.maximum(count, 2) - 1)[1], dtype=np.intp) for count in counts
    ]

    def room(least: int) -> int:
        return max(int(np.maximum(need, 1 << least).sum()) for need in needs)

    qubits = (max(room(1), items) - 1).bit_length()
    # Bits that lie within every block need no permuting, so spare room goes to the small blocks.
    inner = max(bits for bits in range(1, qubits + 1) if room(bits) <= 1 << qubits)
    return [_packed(np.maximum(need, 1 << inner)) for need in needs], qubits, inner


def _packed(sizes: Indices) -> Layout:
    """Placing the largest blocks first aligns them all."""
    order = np.argsort(-sizes, kind="stable")
    starts = np.empty_like(sizes)
    starts[order] = np.cumsum(sizes[order]) - sizes[order]
    return Layout(sizes, starts)


def spread(
    layout: Layout, lines: Indices, slots: Indices, amplitudes: Floats, wires: Sequence[int]
) -> Operations:
    """Take |line⟩|0⟩ to the unit vector that has that line's ``amplitudes`` in their ``slots``."""
    capacity, least = 1 << len(wires), int(layout.sizes.min())
    homes = np.arange(0, capacity, capacity // len(layout.sizes)) // least
    moves = completed(homes, layout.starts // least, capacity // least)
    operations, signs = permute(moves, wires[: len(wires) + 1 - least.bit_length()])

    values = np.zeros(capacity)
    values[slots] = amplitudes * signs[homes][lines]
    rotations: Operations = []
    for level in range(1, int(layout.sizes.max()).bit_length()):
        angles = 2 * np.arctan2(values[1::2], values[::2])
        angles[layout.sizes[layout.sizes >= 1 << level].sum() >> level :] = 0
        rotations += multiplexed(angles, wires[-level], wires[:-level])
        values = np.hypot(values[1::2], values[::2])
    return operations + rotations[::-1]
