"""Small circuits that hold every kind of operation, with no symmetry to hide a fault."""

import numpy as np

from qfunm.circuits.circuit import Call, Circuit
from qfunm.circuits.composites import Alternation, Conjugation
from qfunm.circuits.operations import Diagonal, Gate, Operation, Rotation, Unitary
from qfunm.numbers import Complexes, Floats


def unitary(qubits: int) -> Complexes:
    """Return a fixed unitary with no structure."""
    noise = np.random.default_rng(qubits).normal(size=(1 << qubits, 1 << qubits, 2)) @ [1, 1j]
    return np.asarray(np.linalg.qr(noise).Q, dtype=np.complex128)


def _angles(count: int) -> Floats:
    """Return angles that reach beyond 2π, where a rotation changes sign."""
    return np.random.default_rng(count).uniform(-8, 8, count)


def _circuit(name: str, qubits: int, *operations: Operation) -> Circuit:
    return Circuit(name, {"first": 1, "rest": qubits - 1}, operations)


_STEP = _circuit("step", 2, Unitary(unitary(2), [1, 0]), Diagonal(0.4), Rotation("y", 0.9, 0))
# A backend that remembers sub-circuits by name confuses these two.
_NAMESAKE = _circuit("step", 2, Gate("h", 1), Gate("y", 0, controls=((1, 1),)))
_NESTED = _circuit("outer", 3, Call(_STEP, [2, 0], controls=((1, 0),)), Gate("h", 1))
_OUTER = (Gate("h", 1), Unitary(unitary(2), [2, 1]))
_INNER = (Rotation("y", _angles(2), 2, [1]), Diagonal(0.3))

GATES = (
    _circuit("x_gate", 1, Gate("x", 0)),
    _circuit("y_gate", 1, Gate("y", 0)),
    _circuit("z_gate", 1, Gate("z", 0)),
    _circuit("h_gate", 1, Gate("h", 0)),
    _circuit("h_then_y", 1, Gate("h", 0), Gate("y", 0)),
)
WIRE_ORDER = (
    _circuit("x_on_wire_0_of_3", 3, Gate("x", 0)),
    _circuit("x_on_2_if_0", 3, Gate("x", 2, controls=((0, 1),))),
    _circuit("no_operations", 2),
)
ROTATIONS = (
    _circuit("y_rotation", 1, Rotation("y", 7.1, 0)),
    _circuit("z_rotation", 1, Rotation("z", -0.7, 0)),
    _circuit("small_rotation", 1, Rotation("y", 1e-6, 0)),
    _circuit("multiplexed_y", 3, Rotation("y", _angles(4), 1, [2, 0])),
    _circuit("multiplexed_z", 3, Rotation("z", _angles(4), 0, [1, 2])),
    _circuit("equal_angles", 2, Rotation("y", [1.2, 1.2], 1, [0])),
)
DIAGONALS = (
    _circuit("diagonal_on_1", 2, Diagonal(_angles(2), [1])),
    _circuit("diagonal_on_2_0_1", 3, Diagonal(_angles(8), [2, 0, 1])),
)
GLOBAL_PHASES = (
    _circuit("global_phase", 1, Diagonal(0.8)),
    _circuit("controlled_global_phase", 2, Diagonal(0.8, controls=((1, 1),))),
)
UNITARIES = (
    _circuit("unitary_on_1", 2, Unitary(unitary(1), [1])),
    _circuit("unitary_on_2_0", 3, Unitary(unitary(2), [2, 0])),
    _circuit("unitary_on_1_2_0", 3, Unitary(unitary(3), [1, 2, 0])),
)
CONTROLS = (
    _circuit("open_control", 2, Gate("y", 0, controls=((1, 0),))),
    _circuit("mixed_controls", 4, Gate("h", 1, controls=((3, 1), (0, 0), (2, 1)))),
    _circuit("controlled_rotation", 3, Rotation("z", _angles(2), 0, [2], controls=((1, 0),))),
    _circuit("controlled_diagonal", 3, Diagonal(_angles(4), [2, 1], controls=((0, 1),))),
    _circuit("controlled_unitary", 4, Unitary(unitary(2), [3, 0], controls=((2, 0), (1, 1)))),
)
CALLS = (
    _circuit("call_on_2_0", 3, Call(_STEP, [2, 0])),
    _circuit("inverse_call", 2, Call(_STEP, [0, 1], inverse=True)),
    _circuit(
        "repeated_calls", 2, Call(_STEP, [1, 0], repetitions=3), Call(_STEP, [0, 1], repetitions=0)
    ),
    _circuit("two_circuits_of_one_name", 2, Call(_STEP, [0, 1]), Call(_NAMESAKE, [0, 1])),
    _circuit("nested_calls", 4, Call(_NESTED, [3, 0, 1], inverse=True, controls=((2, 1),))),
)
COMPOSITES = (
    _circuit("conjugation", 3, Conjugation(_OUTER, _INNER)),
    _circuit("controlled_conjugation", 3, Conjugation(_OUTER, _INNER, controls=((0, 0),))),
    _circuit("even_alternation", 3, Alternation(Call(_STEP, [2, 0]), _angles(3), [2], 1)),
    _circuit(
        "controlled_odd_alternation",
        4,
        Alternation(Call(_STEP, [2, 3]), _angles(4), [2], 0, controls=((1, 1),)),
    ),
)
MIXED = _circuit(
    "mixed",
    3,
    Gate("h", 0),
    Rotation("y", _angles(2), 2, [0]),
    Diagonal(_angles(4), [2, 0]),
    Call(_STEP, [2, 1], inverse=True, controls=((0, 0),)),
    Conjugation(_OUTER, _INNER),
    Alternation(Call(_STEP, [2, 0]), _angles(2), [2], 1),
    Diagonal(0.8),
)
