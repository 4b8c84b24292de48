"""Permutations of basis states as circuits."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import qfunm
from qfunm_plugins.encoding._selection import Operations, holding

Indices: TypeAlias = NDArray[np.intp]
Floats: TypeAlias = NDArray[np.float64]


def completed(sources: Indices, targets: Indices, size: int) -> Indices:
    """Return a permutation of ``size`` things that takes ``sources`` to ``targets``."""
    permutation = np.full(size, -1, dtype=np.intp)
    permutation[sources] = targets
    permutation[permutation < 0] = absent(targets, size)
    return permutation


def absent(indices: Indices, size: int) -> Indices:
    """Return the numbers below ``size`` that are not among ``indices``."""
    return np.flatnonzero(np.bincount(indices, minlength=size) == 0)


def peel(permutation: Indices, bit: int) -> tuple[Indices, Indices, Indices]:
    """Factor a permutation as before, middle, after, where the middle leaves ``bit`` alone.

    The other two change that bit only, and are their own inverses: one stage of a Beneš network.
    """
    mask, states = 1 << bit, np.arange(len(permutation))
    inverse = np.empty_like(permutation)
    inverse[permutation] = states
    # Two states that differ in this bit, going in or coming out, must cross on opposite sides.
    same_side = inverse[permutation[states ^ mask] ^ mask]
    graph = sparse.csr_array((np.ones(len(states)), same_side, np.arange(len(states) + 1)))
    cycles = connected_components(graph, connection="strong")[1]
    sides = (cycles > cycles[states ^ mask]) * mask
    before, after = states & ~mask | sides, states & ~mask | sides[inverse]
    return before, after[permutation[before]], after


def permute(permutation: Indices, wires: Sequence[int], kept: int = 0) -> tuple[Operations, Floats]:
    """Return rotations that take |k⟩ to signs[k]·|permutation[k]⟩, and those signs.

    There are at most 2·len(wires) − 1 of them. The permutation leaves its ``kept`` low bits alone.
    """
    states = np.arange(len(permutation))
    opening, closing = [], []
    for bit in range(kept, len(wires) - 1):
        before, permutation, after = peel(permutation, bit)
        opening.append((bit, before != states))
        closing.append((bit, after != states))
    operations: Operations = []
    signs = np.ones(len(states))
    for bit, flips in [*opening, (len(wires) - 1, permutation != states), *reversed(closing)]:
        # RY(π) takes |0⟩ to |1⟩ and |1⟩ to −|0⟩.
        moving = flips[states]
        signs[moving & (states >> bit & 1 == 1)] *= -1
        states = states ^ moving * (1 << bit)
        target = wires[len(wires) - 1 - bit]
        angles = np.pi * flips.reshape(-1, 2, 1 << bit)[:, 0].ravel()
        operations += multiplexed(angles, target, [wire for wire in wires if wire != target])
    return operations, signs


def multiplexed(angles: Floats, target: int, selectors: Sequence[int]) -> Operations:
    """Return RY(angles[k]) on ``target``, without the selectors that make no difference."""
    needed: list[int] = []
    for wire in selectors:
        halves = angles.reshape(1 << len(needed), 2, -1)
        if np.array_equal(halves[:, 0], halves[:, 1]):
            angles = halves[:, 0].ravel()
        else:
            needed.append(wire)
    return [qfunm.Rotation("y", angles, target, needed)] if angles.any() else []


def transposition(first: int, second: int, wires: Sequence[int]) -> qfunm.Operation:
    """Exchange two basis states and leave the others alone."""
    pivot, *others = (wire for wire, bit in holding(wires, first ^ second) if bit)
    # The CNOTs leave the smaller state as it is, and bring the other next to it.
    controls = tuple(pair for pair in holding(wires, min(first, second)) if pair[0] != pivot)
    exchange = qfunm.Gate("x", pivot, controls=controls)
    return qfunm.Conjugation([_cnot(pivot, wire) for wire in others], [exchange])


@lru_cache(maxsize=1 << 10)
def _cnot(control: int, target: int) -> qfunm.Gate:
    return qfunm.Gate("x", target, controls=((control, 1),))
