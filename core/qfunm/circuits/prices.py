"""The gates that each leaf of the circuit tree decomposes into.

The Qiskit backend exports these same decompositions, and the tests hold the two together.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from qfunm.circuits.gate_count import GateCount
from qfunm.numbers import Floats

_NEGLIGIBLE = 1e-14
_LARGEST_WIDENED = 3


@dataclass(frozen=True)
class Room:
    """The ``width`` of the circuit around a leaf, and whether its caller can lend one more wire."""

    width: int
    spare: bool

    def idle(self, controls: int) -> int:
        """Return how many wires a gate with one target can borrow, in whatever state they are."""
        return self.width - controls - 1 or int(self.spare)


@cache
def price_gate(name: str, controls: int, room: Room) -> GateCount:
    """Price a Pauli or Hadamard gate: a controlled X between changes of basis."""
    if name == "h" and controls:
        return price_gate("x", controls, room) + GateCount(exact_t_gates=2)
    if controls < 2:
        return GateCount(two_qubit_gates=controls)
    if controls == 2:
        return GateCount(two_qubit_gates=6, toffolis=1, exact_t_gates=7)
    idle, toffolis = room.idle(controls), 4 * controls - 8
    if not idle:
        return _price_phase(np.pi, controls + 1, room)
    if idle >= controls - 2 > 1:
        return GateCount(8 * controls - 6, toffolis=toffolis, exact_t_gates=8 * controls - 2)
    return GateCount(12 * controls - 18, toffolis=toffolis, exact_t_gates=16 * controls - 26)


def price_rotation(angles: Floats, controls: int, room: Room) -> GateCount:
    """Price a multiplexed rotation, without the selectors that its angles do not depend on."""
    if np.abs(angles).max() < _NEGLIGIBLE:
        return GateCount()
    steps = _gray_code_angles(angles)
    copies, rest = _controlled_multiplexer(steps.size, controls, room)
    return rest + _price_angles(steps / copies) * copies


def price_generic_rotation(size: int, controls: int, room: Room) -> GateCount:
    """Price a rotation multiplexed over ``size`` angles of which nothing is known."""
    copies, rest = _controlled_multiplexer(size, controls, room)
    return rest + GateCount(rotations=size * copies)


def price_diagonal(phases: Floats, controls: int, room: Room) -> GateCount:
    """Price a diagonal: a multiplexed RZ on each wire, and the mean phase on the controls."""
    if controls and phases.size == 1 and abs(abs(phases[0]) - np.pi) < _NEGLIGIBLE:
        return price_gate("z", controls - 1, room)
    total = GateCount()
    while phases.size > 1:
        total += price_rotation(phases[1::2] - phases[::2], controls, room)
        phases = (phases[1::2] + phases[::2]) / 2
    return total + _price_phase(float(phases[0]), controls, room)


def price_unitary(qubits: int, controls: int, room: Room) -> GateCount:
    """Price a dense unitary. Under control it is V·D·V†, with only the diagonal D controlled."""
    if controls:
        total = price_unitary(qubits, 0, room) * 2
        for selectors in range(qubits):
            total += price_generic_rotation(1 << selectors, controls, room)
        for remaining in range(controls):
            total += price_generic_rotation(1, remaining, room)
        return total
    if qubits <= 2:
        return GateCount(3, rotations=15) if qubits == 2 else GateCount(rotations=3)
    # Shannon decomposition: four halves and three multiplexers, one of which saves a gate.
    multiplexers = 3 << (qubits - 1)
    return price_unitary(qubits - 1, 0, room) * 4 + GateCount(multiplexers - 1, multiplexers)


def _controlled_multiplexer(size: int, controls: int, room: Room) -> tuple[int, GateCount]:
    """Return how often the controls repeat each of ``size`` rotations, and all other gates."""
    if controls <= 1 or size << controls <= 1 << _LARGEST_WIDENED:
        # The controls become selectors.
        return 1 << controls, GateCount(size << controls if size << controls > 1 else 0)
    # R(θ/2)·X·R(−θ/2)·X. Where X has nothing to borrow, one control becomes a selector.
    moved = 0 if room.idle(controls) else 1
    half = GateCount(size << moved if size << moved > 1 else 0)
    return 2 << moved, (half + price_gate("x", controls - moved, room)) * 2


def _price_phase(phase: float, controls: int, room: Room) -> GateCount:
    """Price a controlled phase: an RZ on the last control, and half the phase on the others."""
    total = GateCount()
    for remaining in reversed(range(controls)):
        total += price_rotation(np.array([phase]), remaining, room)
        phase /= 2
    return total


def _gray_code_angles(angles: Floats) -> Floats:
    """Return the plain rotations of a multiplexer, in some order: its Walsh transform."""
    table = angles.reshape((2,) * (angles.size.bit_length() - 1))
    for axis in reversed(range(table.ndim)):
        if np.abs(np.diff(table, axis=axis)).max() < _NEGLIGIBLE:
            table = np.asarray(table.take(0, axis))
    for axis in range(table.ndim):
        low, high = table.take(0, axis), table.take(1, axis)
        table = np.stack([low + high, low - high], axis) / 2
    return table.ravel()


def _price_angles(angles: Floats) -> GateCount:
    """Price plain rotations: multiples of π/2 are Clifford, odd multiples of π/4 one T gate."""
    eighths = np.round(angles * (4 / np.pi))
    exact = np.abs(angles - eighths * (np.pi / 4)) < _NEGLIGIBLE
    return GateCount(
        rotations=int(np.count_nonzero(~exact)),
        exact_t_gates=int(np.count_nonzero(eighths[exact] % 2)),
    )
