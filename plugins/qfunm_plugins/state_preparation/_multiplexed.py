"""Any state from multiplexed rotations, one RY and one RZ for each qubit."""

from typing import Literal

import numpy as np

import qfunm
from qfunm_plugins.state_preparation._request import Complexes, Floats


def rotations_to(state: Complexes) -> tuple[list[qfunm.Rotation], float]:
    """Return rotations and a phase which take |0…0⟩ to ``state``, normalised.

    Each pair of amplitudes that differ in the last qubit is one amplitude of a shorter state,
    turned by RY and RZ. Signs are left to RY, so a real state needs no RZ.
    """
    if state.imag.any():
        lengths, phases = np.abs(state), np.angle(state)
    else:
        lengths, phases = state.real + 0.0, np.zeros(state.size)
    rotations: list[qfunm.Rotation] = []
    while lengths.size > 1:
        low, high = lengths[::2], lengths[1::2]
        # A zero amplitude has no phase of its own. Borrowing its partner's saves a rotation.
        first = np.where(low == 0, phases[1::2], phases[::2])
        second = np.where(high == 0, first, phases[1::2])
        rotations[:0] = _turn("y", 2 * np.arctan2(high, low)) + _turn("z", second - first)
        lengths, phases = np.hypot(low, high), (first + second) / 2
    return rotations, float(phases[0])


def _turn(axis: Literal["y", "z"], angles: Floats) -> list[qfunm.Rotation]:
    """Return the rotation of a qubit by ``angles`` of those before it, unless all are zero."""
    if not angles.any():
        return []
    target = angles.size.bit_length() - 1
    selectors: list[int] = []
    for wire in range(target):
        halves = angles.reshape(1 << len(selectors), 2, -1)
        # Each selector that the angles ignore would double the gate count.
        if np.array_equal(halves[:, 0], halves[:, 1]):
            angles = halves[:, 0].reshape(-1)
        else:
            selectors.append(wire)
    return [qfunm.Rotation(axis, angles, target, selectors)]
