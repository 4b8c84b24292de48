"""The Qiskit gates that have a direct counterpart in the circuit tree."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from qiskit.circuit import library

import qfunm

_GATES: dict[type, Literal["x", "y", "z", "h"]] = {
    library.XGate: "x",
    library.YGate: "y",
    library.ZGate: "z",
    library.HGate: "h",
}
_AXES: dict[type, Literal["y", "z"]] = {
    library.RYGate: "y",
    library.RZGate: "z",
    library.UCRYGate: "y",
    library.UCRZGate: "z",
}
_PHASES = {
    library.SGate: np.pi / 2,
    library.SdgGate: -np.pi / 2,
    library.TGate: np.pi / 4,
    library.TdgGate: -np.pi / 4,
}


def standard_operations(gate: Any, wires: Sequence[int]) -> list[qfunm.Operation] | None:
    """Return ``gate`` on ``wires``, the most significant first, or None for other kinds."""
    # By class, because a user's own gate may be called "x".
    kind: Any = getattr(gate, "base_class", type(gate))
    if kind in _GATES:
        return [qfunm.Gate(_GATES[kind], wires[0])]
    if kind in _AXES:
        return [qfunm.Rotation(_AXES[kind], _angles(gate), wires[-1], wires[:-1])]
    if kind in _PHASES:
        return [qfunm.Diagonal([0, _PHASES[kind]], wires)]
    if kind in (library.PhaseGate, library.U1Gate):
        return [qfunm.Diagonal(_angles(gate), controls=((wires[0], 1),))]
    if kind is library.GlobalPhaseGate:
        return [qfunm.Diagonal(_angles(gate))]
    if kind is library.DiagonalGate:
        return [qfunm.Diagonal(np.angle(np.array(gate.params, dtype=np.complex128)), wires)]
    if kind is library.IGate:
        return []
    return _composed(kind, gate, wires)


def _composed(kind: type, gate: Any, wires: Sequence[int]) -> list[qfunm.Operation] | None:
    if kind in (library.UGate, library.U3Gate):
        theta, phi, lam = _angles(gate)
        return [
            qfunm.Rotation("z", lam, wires[0]),
            qfunm.Rotation("y", theta, wires[0]),
            qfunm.Rotation("z", phi, wires[0]),
            qfunm.Diagonal((phi + lam) / 2),
        ]
    # As conjugations, so that a control reaches one gate of the three.
    if kind is library.RXGate:
        rotation = qfunm.Rotation("z", _angles(gate), wires[0])
        return [qfunm.Conjugation([qfunm.Gate("h", wires[0])], [rotation])]
    if kind is library.SwapGate:
        outer, inner = (qfunm.Gate("x", a, controls=((b, 1),)) for a, b in (wires, wires[::-1]))
        return [qfunm.Conjugation([outer], [inner])]
    return None


def _angles(gate: Any) -> list[float]:
    try:
        return [float(parameter) for parameter in gate.params]
    except TypeError as error:
        raise qfunm.QfunmError(
            f"The gate {gate.name!r} has an unbound parameter. Bind it with assign_parameters."
        ) from error
