"""Seeded random circuit trees that use every kind of operation."""

import numpy as np
from scipy.stats import unitary_group

import qfunm


def random_circuit(qubits, seed, depth=2, length=5):
    rng = np.random.default_rng(seed)
    return _circuit(rng, qubits, depth, length)


def _circuit(rng, qubits, depth, length):
    operations = [_operation(rng, list(range(qubits)), depth) for _ in range(length)]
    return qfunm.Circuit(f"random{qubits}", {"q": qubits}, operations)


def _operation(rng, wires, depth):
    wires = [int(wire) for wire in rng.permutation(wires)]
    controlled = rng.integers(min(3, len(wires)))
    controls = tuple((wire, int(rng.integers(2))) for wire in wires[:controlled])
    free = wires[controlled:]
    some = free[: rng.integers(1, len(free) + 1)]
    return _uncontrolled(rng, some, free, depth).controlled(controls)


def _uncontrolled(rng, some, free, depth):
    def angles(count):
        return rng.uniform(-4, 4, count)

    kind = rng.integers(7 if depth else 4)
    if kind == 0:
        return qfunm.Gate(str(rng.choice(list("xyzh"))), some[0])
    if kind == 1:
        return qfunm.Rotation(
            str(rng.choice(list("yz"))), angles(1 << len(some) - 1), some[0], some[1:]
        )
    if kind == 2:
        return qfunm.Diagonal(angles(1 << len(some) - 1), some[1:])
    if kind == 3:
        return qfunm.Unitary(unitary_group.rvs(1 << len(some), random_state=rng), some)
    if kind == 4:
        outer, inner = ([_operation(rng, free, depth - 1) for _ in range(2)] for _ in range(2))
        return qfunm.Conjugation(outer, inner)
    wires = free[1:] if kind == 6 and len(free) > 1 else some
    call = qfunm.Call(
        _circuit(rng, len(wires), depth - 1, 3),
        wires,
        inverse=bool(rng.integers(2)),
        repetitions=int(rng.choice([0, 1, 1, 1, 2, 13])),
    )
    if wires is some:
        return call
    ancillas = wires[: rng.integers(len(wires) + 1)]
    return qfunm.Alternation(call, angles(rng.integers(1, 9)), ancillas, free[0])
