"""Circuits and readings shared by the tests of the Qiskit backend and of the gate counts."""

import itertools

import numpy as np
from qiskit import transpile
from qiskit_aer import AerSimulator
from scipy.stats import unitary_group

import qfunm
from qfunm.circuits.resources import count_gates
from random_circuits import random_circuit

BACKEND = qfunm.load("backend", "qiskit")


def lowered(native):
    return transpile(native, basis_gates=["u", "cx"], optimization_level=1)


def aer_unitary(native):
    """Return the matrix that Aer finds for ``native``, lowered to u and cx."""
    circuit = lowered(native)
    circuit.save_unitary()
    return np.asarray(AerSimulator(method="unitary").run(circuit).result().get_unitary())


def small_trees(count, qubits=4, most_gates=1500):
    """Return random trees that are quick to unroll."""
    trees = (random_circuit(qubits, seed) for seed in itertools.count())
    quick = (tree for tree in trees if count_gates(tree).two_qubit_gates <= most_gates)
    return list(itertools.islice(quick, count))


def leaves(controls, idle):
    """Return a circuit for each kind of leaf, under mixed controls and beside idle wires."""
    rng = np.random.default_rng(controls)
    operations = {
        **{name: qfunm.Gate(name, 0) for name in "xyzh"},
        "ry": qfunm.Rotation("y", 0.7, 0),
        "rz": qfunm.Rotation("z", -2.3, 0),
        "mux-ry": qfunm.Rotation("y", rng.normal(size=4), 1, [2, 0]),
        "mux-rz": qfunm.Rotation("z", rng.normal(size=2), 0, [1]),
        "needless-selector": qfunm.Rotation("y", [0.3, 0.9, 0.3, 0.9], 1, [2, 0]),
        "phase": qfunm.Diagonal(0.9),
        "sign": qfunm.Diagonal(np.pi),
        "diagonal": qfunm.Diagonal(rng.normal(size=4), [1, 0]),
        "unitary1": qfunm.Unitary(unitary_group.rvs(2, random_state=rng), [0]),
        "unitary2": qfunm.Unitary(unitary_group.rvs(4, random_state=rng), [1, 0]),
    }
    circuits = []
    for name, operation in operations.items():
        own = len(operation.operands)
        pairs = tuple((own + place, (place + controls) % 2) for place in range(controls))
        width = max(1, own + controls + idle)
        circuits.append(qfunm.Circuit(name, {"q": width}, [operation.controlled(pairs)]))
    return circuits


def qsvt_like(degree, step_length=3):
    """Return an alternation whose step has multiplexers, a controlled oracle and a phase."""
    rng = np.random.default_rng(1)
    oracle = qfunm.Circuit(
        "oracle",
        {"ancilla": 1, "system": 1},
        [qfunm.Unitary(unitary_group.rvs(4, random_state=rng), [0, 1]), qfunm.Diagonal(0.4)],
    )
    multiplexers = [qfunm.Rotation("y", rng.normal(size=2), 1, [0]) for _ in range(step_length)]
    step = qfunm.Circuit(
        "step",
        {"node": 1, "select": 1, "ancilla": 1, "system": 1},
        [*multiplexers, qfunm.Call(oracle, [2, 3], controls=((1, 1),)), qfunm.Diagonal(-1.1)],
    )
    sequence = qfunm.Alternation(
        qfunm.Call(step, range(1, 5)), rng.normal(size=degree + 1), [2, 3], 0
    )
    registers = [("sign", 1), *step.registers]
    return qfunm.Circuit("qsvt", registers, [sequence, qfunm.Diagonal(0.3)])


def repeated(circuit, repetitions):
    call = qfunm.Call(circuit, range(circuit.num_qubits), repetitions=repetitions)
    return qfunm.Circuit("repeated", circuit.registers, [call])
