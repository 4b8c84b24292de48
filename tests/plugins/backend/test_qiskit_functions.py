"""Whole circuits for f(A), through each road into and out of Qiskit."""

import numpy as np
import pytest
import scipy.linalg
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import qfunm
from qiskit_support import BACKEND, lowered
from support import non_normal, norm


def block_on_aer(native, encoding):
    circuit, columns = lowered(native), []
    for column in range(encoding.dimension):
        job = QuantumCircuit(*circuit.qregs)
        # Not set_statevector, which overwrites the global phase that Aer applies first.
        for qubit in range(column.bit_length()):
            if column >> qubit & 1:
                job.x(qubit)
        job.compose(circuit, inplace=True)
        job.save_statevector()
        columns.append(AerSimulator().run(job).result().get_statevector().data)
    return encoding.alpha * np.transpose(columns)[: encoding.dimension]


@pytest.mark.parametrize("construction", ["balanced", "paper"])
def test_the_lowered_export_and_the_runner_agree_with_numpy(construction):
    matrix = non_normal(2, center=0.3, radius=0.5)
    encoding = qfunm.funm(matrix, "exp", tol=1e-2, construction=construction)
    expected = encoding.matrix()
    assert norm(expected - scipy.linalg.expm(matrix)) <= encoding.epsilon
    assert norm(encoding.matrix("qiskit") - expected) < 1e-8
    assert norm(block_on_aer(encoding.export("qiskit"), encoding) - expected) < 1e-8


def test_a_qasm_file_holds_the_block():
    encoding = qfunm.funm(non_normal(2, center=0.3, radius=0.5), "exp", tol=1e-2)
    native = qasm3.loads(BACKEND.serialize(encoding.circuit, "qasm3").decode())
    assert norm(block_on_aer(native, encoding) - encoding.matrix()) < 1e-8


def test_a_qiskit_oracle_keeps_its_global_phase_under_control():
    oracle = QuantumCircuit(2, global_phase=0.7)
    oracle.ry(0.9, 1)
    oracle.cu(0.4, 0.5, 0.6, 0.2, 1, 0)
    oracle.crx(1.3, 0, 1)
    encoding = qfunm.funm(qfunm.from_circuit(oracle, alpha=1.5, num_ancillas=1), "exp", tol=1e-5)
    exact = scipy.linalg.expm(1.5 * Operator(oracle).data[:2, :2])
    for backend in ("numpy", "qiskit"):
        assert norm(encoding.matrix(backend) - exact) <= encoding.epsilon <= 1e-5
