"""A circuit tree as calls and leaves, for the SDKs that have no fast multiplexer of their own."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import TypeVar

import numpy as np

import qfunm

T = TypeVar("T")
Wires = tuple[int, ...]


def translated(
    circuit: qfunm.Circuit, translate: Callable[[qfunm.Operation], Iterable[T]]
) -> list[T]:
    """Return what ``translate`` makes of each call and leaf of ``circuit``, in order.

    An operation that recurs, as a QSVT's step does, is translated once and shared.
    """
    once = cache(lambda operation: list(translate(operation)))
    operations: Iterable[qfunm.Operation] = circuit.operations
    match circuit.operations:
        case [qfunm.Alternation() as whole]:
            operations = whole.expand()
    return [item for operation in _expanded(operations) for item in once(operation)]


def _expanded(operations: Iterable[qfunm.Operation]) -> Iterator[qfunm.Operation]:
    for operation in operations:
        if isinstance(operation, qfunm.Alternation):
            yield _named(operation)
        elif isinstance(operation, qfunm.Composite):
            yield from _expanded(operation.expand())
        elif not isinstance(operation, qfunm.Call) or operation.repetitions:
            yield operation


def _named(sequence: qfunm.Alternation) -> qfunm.Call:
    """Give a QSVT a sub-circuit of its own, which is drawn as one box whatever its degree."""
    wires = sorted(sequence.support)
    place = {wire: index for index, wire in enumerate(wires)}
    inner = qfunm.Alternation(
        replace(sequence.step, wires=tuple(place[wire] for wire in sequence.step.wires)),
        sequence.angles,
        (place[wire] for wire in sequence.ancillas),
        place[sequence.sign],
        controls=tuple((place[wire], bit) for wire, bit in sequence.controls),
    )
    return qfunm.Call(qfunm.Circuit("qsvt", {"wires": len(wires)}, [inner]), wires)


def unrolled(
    circuit: qfunm.Circuit, translate: Callable[[qfunm.Operation, Wires], Iterable[T]]
) -> Iterator[T]:
    """Yield the SDK's gates one by one. Each sub-circuit is translated once for each placement.

    ``translate`` gets a leaf and the place of each of its circuit's wires in ``circuit``.
    """

    @cache
    def body(part: qfunm.Circuit, wires: Wires) -> list[T | qfunm.Call]:
        def item(operation: qfunm.Operation) -> Iterable[T | qfunm.Call]:
            if not isinstance(operation, qfunm.Call):
                return translate(operation, wires)
            places = (wires[wire] for wire in operation.support)
            return [qfunm.Call(operation.body(), places, repetitions=operation.repetitions)]

        return translated(part, item)

    def walk(part: qfunm.Circuit, wires: Wires) -> Iterator[T]:
        for item in body(part, wires):
            if isinstance(item, qfunm.Call):
                for _ in range(item.repetitions):
                    yield from walk(item.circuit, item.wires)
            else:
                yield item

    return walk(circuit, tuple(range(circuit.num_qubits)))


def as_diagonal(rotation: qfunm.Rotation) -> qfunm.Diagonal:
    """Return the multiplexed rotation about z that has the angles of ``rotation``.

    Between RX(π/2) and RX(−π/2) it is the rotation about y.
    """
    phases = np.outer(rotation.angles, [-0.5, 0.5])
    return qfunm.Diagonal(phases, rotation.operands, controls=rotation.controls)


def absorb_controls(diagonal: qfunm.Diagonal, count: int) -> qfunm.Diagonal:
    """Return the same operation with its last ``count`` controls turned into wires."""
    phases, wires, controls = diagonal.phases, diagonal.wires, list(diagonal.controls)
    for _ in range(min(count, len(controls))):
        wire, bit = controls.pop()
        phases, wires = np.outer([1.0 - bit, bit], phases).reshape(-1), (wire, *wires)
    return qfunm.Diagonal(phases, wires, controls=tuple(controls))
