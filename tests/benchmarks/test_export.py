"""What an export costs, and what the SDK's simulator gains from the way `run` feeds it."""

import gc
import time
import tracemalloc

import cirq
import numpy as np
import pennylane as qml
import pytest
from scipy.stats import unitary_group

import qfunm

pytestmark = pytest.mark.benchmark
SDKS = ["qiskit", "pennylane", "cirq"]


def sequence(degree, copies=1):
    """Return a QSVT on 11 qubits whose step, as in f(A), has 64 nodes and a controlled oracle."""
    rng = np.random.default_rng(0)
    dense = qfunm.Unitary(unitary_group.rvs(8, random_state=rng), range(3))
    oracle = qfunm.Circuit("oracle", {"ancilla": 1, "system": 2}, [dense])
    operations = []
    for _ in range(copies):
        first, phase, last = (qfunm.Rotation(a, rng.normal(size=64), 6, range(6)) for a in "yzy")
        operations += [first, phase, qfunm.Call(oracle, [7, 8, 9], controls=((6, 1),)), last]
    step = qfunm.Call(qfunm.Circuit("step", {"q": 10}, operations), range(1, 11))
    alternation = qfunm.Alternation(step, rng.normal(size=degree + 1), [7, 8], 0)
    return qfunm.Circuit("sequence", {"q": 11}, [qfunm.Gate("h", 0), alternation])


def export_fully(sdk, circuit):
    native = qfunm.load("backend", sdk).export(circuit)
    # PennyLane's operator unfolds on demand, so each distinct sub-circuit is asked for its gates.
    waiting, seen = [native] if sdk == "pennylane" else [], set()
    while waiting:
        operator = waiting.pop()
        if operator.name == "Subcircuit" and id(operator) not in seen:
            seen.add(id(operator))
            waiting += operator.decomposition()
    return native


def seconds(work):
    """Return the processor time that ``work`` takes, without the collector's pauses."""
    gc.collect()
    gc.disable()
    try:
        start = time.process_time()
        work()
        return time.process_time() - start
    finally:
        gc.enable()


def export_seconds(sdk, *shape):
    circuit = sequence(*shape)
    return seconds(lambda: export_fully(sdk, circuit))


def export_bytes(sdk, *shape):
    circuit = sequence(*shape)
    gc.collect()
    tracemalloc.start()
    export_fully(sdk, circuit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def least_seconds(sdk, *shapes):
    """Time the shapes in turns, so that a change in the machine's load falls on all alike."""
    return np.min([[export_seconds(sdk, *shape) for shape in shapes] for _ in range(5)], axis=0)


@pytest.mark.parametrize("sdk", SDKS)
def test_ten_times_the_degree_costs_at_most_twelve_times_as_much(sdk):
    low, high = least_seconds(sdk, (301,), (3001,))
    small, large = (export_bytes(sdk, degree) for degree in (301, 3001))
    print(
        f"\n{sdk}: degree 301 in {low:.3f} s and {small / 1e6:.2f} MB, degree 3001 in {high:.3f} s "
        f"and {large / 1e6:.2f} MB: {high / low:.1f} and {large / small:.1f} times"
    )
    assert high <= 12 * low
    assert large <= 12 * small


@pytest.mark.parametrize("sdk", SDKS)
def test_degree_and_step_add_rather_than_multiply(sdk):
    deep, wide, both = least_seconds(sdk, (1001, 1), (3, 20), (1001, 20))
    print(f"\n{sdk}: high degree {deep:.3f} s, long step {wide:.3f} s, both {both:.3f} s")
    assert both <= 2 * (deep + wide)


def plain_column(sdk, circuit, column):
    """Simulate the export as a user would."""
    state = np.eye(1, 1 << circuit.num_qubits, column, dtype=complex)[0]
    native = qfunm.load("backend", sdk).export(circuit)
    if sdk == "cirq":
        simulator = cirq.Simulator(dtype=np.complex128)
        return simulator.simulate(native, initial_state=state).final_state_vector
    tape = qml.tape.QuantumScript([qml.StatePrep(state, native.wires), native], [qml.state()])
    return qml.execute([tape], qml.device("lightning.qubit"))[0]


@pytest.mark.parametrize("sdk", ["pennylane", "cirq"])
def test_run_beats_simulating_the_export_column_by_column(sdk):
    circuit, backend = sequence(101), qfunm.load("backend", sdk)
    results = []
    fed = seconds(lambda: results.append(backend.run(circuit, np.eye(2048, 4, dtype=complex))))
    plain = seconds(lambda: results.extend(plain_column(sdk, circuit, k) for k in range(4)))
    print(f"\n{sdk}: 4 columns at degree 101 in {fed:.2f} s, against {plain:.2f} s")
    np.testing.assert_allclose(results[0], np.transpose(results[1:]), rtol=0, atol=1e-10)
    assert fed < plain
