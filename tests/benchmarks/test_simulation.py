"""The numpy backend against the SDKs' simulators, and against the machine."""

from functools import partial

import numpy as np
import pytest
from scipy import linalg

import qfunm
from measuring import fresh_process, peak_bytes, seconds
from support import assert_within, data_file, non_normal, norm

pytestmark = pytest.mark.benchmark


def drift(size):
    return qfunm.Toeplitz({-1: -1.5, 0: 2.2, 1: -0.5}, size).toarray()


def speed_up(label, matrix):
    F = qfunm.funm(matrix, "log", tol=1e-4)
    assert_within(F, linalg.logm(matrix), 1e-4)
    ours, expected, theirs = seconds(F.matrix, 10), F.matrix(), {}
    for name in ("qiskit", "pennylane", "cirq"):
        backend = qfunm.load("backend", name)
        assert norm(F.matrix(backend) - expected) < 1e-8
        theirs[name] = seconds(partial(F.matrix, backend), 2)
    ratio = min(theirs.values()) / ours
    times = ", ".join(f"{name} {time:.2f} s" for name, time in theirs.items())
    print(f"\n{label}, {F.num_qubits} qubits, {F.queries} queries: numpy {ours:.3f} s, {times}")
    print(f"{ratio:.0f} times the fastest")
    return ratio


def test_thirty_times_faster_than_the_fastest_sdk():
    assert speed_up("drift32", drift(32)) >= 30


def test_a_short_circuit_gains_less_because_the_set_up_is_fixed():
    assert speed_up("random32", non_normal(32, 1, center=1.5, radius=1.5)) > 10


@pytest.mark.parametrize("size", [32, 64])
def test_peak_memory_is_within_four_copies_of_the_batch(size):
    F = qfunm.funm(drift(size), "log", tol=1e-4)
    copies = peak_bytes(F.matrix) / (16 * size << F.num_qubits)
    print(f"\n{size} rows: {copies:.1f} copies")
    assert copies <= 4


def test_share_of_the_matrix_multiply_rate():
    size, square = 64, np.ones((2048, 2048), dtype=complex)
    machine = 8 * len(square) ** 3 / seconds(lambda: square @ square, 3)
    F = qfunm.funm(drift(size), "log", tol=1e-4)
    time, nodes = seconds(F.matrix, 5), 1 << F.num_ancillas - 3
    # For each node, in units of size³ complex multiply-adds: the oracle twice (4 and 8), the planes
    # (3), and the states into and out of them (10). Singular value decompositions are not counted.
    performed = 8 * nodes * 25 * size**3
    # Running the oracle alone, at each query, on the half of the batch that selects it.
    stepwise = 8 * nodes * 8 * size**3 * F.queries
    print(
        f"\nmachine {machine / 1e9:.0f} GFlop/s; {time:.2f} s for {F.queries} queries; performed "
        f"{performed / time / machine:.0%}; step by step would need {stepwise / time / machine:.0%}"
    )
    assert stepwise / time > machine


@pytest.mark.parametrize(
    ("function", "file"),
    [("log", "jlt_1997.csv"), ("sqrt", "cage3.mtx"), ("exp", "ward1.csv"), ("log", "cage5.mtx")],
)
def test_the_main_job_takes_under_a_minute_and_a_gigabyte(function, file):
    path = str(data_file(file))
    time, megabytes = fresh_process(
        f"import qfunm; qfunm.funm(qfunm.read_matrix({path!r}), {function!r}).matrix()"
    )
    print(f"\n{function} {file}: {time:.1f} s, {megabytes:.0f} MB")
    assert time < 60
    assert megabytes < 1000


def test_a_trace_of_millions_of_queries_costs_a_few_hundred_runs():
    F = qfunm.funm(non_normal(4), "log")
    job = partial(qfunm.trace, F, tol=0.005, seed=0)
    time, once = seconds(job), seconds(F.matrix, 5)
    print(f"\n{job().queries:,} queries in {time:.2f} s, as long as {time / once:.0f} runs of F")
    assert job().queries > 10**6
    assert time < 2000 * once
