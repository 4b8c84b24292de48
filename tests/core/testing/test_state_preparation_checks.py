import itertools
from dataclasses import dataclass

import numpy as np
import pytest

import qfunm
from qfunm.testing import check

CALLS = itertools.count()


def gate_for(state):
    q, r = np.linalg.qr(np.asarray(state)[:, None], mode="complete")
    return qfunm.Unitary(q * r[0, 0] / abs(r[0, 0]), range(len(state).bit_length() - 1))


class OneUnitary(qfunm.StatePreparation):
    """One dense gate for what ``change`` makes of the state, wrapped by ``wrap``."""

    def __init__(self, change=lambda state, tol: state, wrap=lambda gate: [gate], spare=0):
        self.change, self.wrap, self.spare = change, wrap, spare

    def prepare(self, amplitudes, tol):
        gate = gate_for(self.change(amplitudes, tol))
        return qfunm.Circuit("one", {"state": len(gate.wires) + self.spare}, self.wrap(gate))


@dataclass(frozen=True, eq=False)
class SelfAdjoint(qfunm.Composite):
    gate: qfunm.Unitary

    @property
    def operands(self):
        return self.gate.wires

    def adjoint(self):
        return self

    def expand(self):
        yield self.gate.controlled(self.controls)


def reversed_wires(state, tol):
    return state.reshape((2,) * (len(state).bit_length() - 1)).T.ravel()


def overwriting(state, tol):
    kept = state.copy()
    state[0] -= 1
    return kept


FAULTS = {
    "an ancilla": (OneUnitary(spare=1), "returns-a-circuit runs-in-the-pipeline"),
    "a lost global phase": (
        OneUnitary(lambda state, tol: state * np.exp(-1j * np.angle(state[0]))),
        "prepares-the-state works-under-control works-as-an-adjoint",
    ),
    "a phase of 1e-9": (
        OneUnitary(wrap=lambda gate: [gate, qfunm.Diagonal(1e-9)]),
        "prepares-the-state",
    ),
    "reversed wires": (OneUnitary(reversed_wires), "prepares-the-state runs-in-the-pipeline"),
    "lost signs": (OneUnitary(lambda state, tol: abs(state)), "prepares-the-state"),
    "1% above its tolerance": (
        OneUnitary(lambda state, tol: state * np.exp(1.01j * tol)),
        "meets-its-tolerance",
    ),
    "an operation with a wrong adjoint": (
        OneUnitary(wrap=lambda gate: [SelfAdjoint(gate)]),
        "works-as-an-adjoint",
    ),
    "other gates on each call": (
        OneUnitary(wrap=lambda gate: [gate, qfunm.Diagonal(1e-20 * next(CALLS))]),
        "is-deterministic",
    ),
    "work in place": (OneUnitary(overwriting), "leaves-arguments-unchanged"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_trips_its_checks(fault, assert_trips):
    assert_trips("state_preparation", *FAULTS[fault])


def test_every_check_is_tripped(assert_all_tripped):
    assert_all_tripped("state_preparation", FAULTS)


@pytest.mark.parametrize("share", [0, 0.99])
def test_a_single_unitary_passes_and_may_use_its_tolerance(share):
    preparation = OneUnitary(lambda state, tol: state * np.exp(1j * share * tol))
    report = check("state_preparation", preparation)
    assert {result.status for result in report.results} == {"passed"}, str(report)


def test_a_lost_phase_is_called_one():
    report = check("state_preparation", FAULTS["a lost global phase"][0])
    assert "Only the global phase is off" in report.results[1].message
