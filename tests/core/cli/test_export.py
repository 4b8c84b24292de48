from pathlib import Path

import numpy as np
import pytest

from support import norm


def qiskit_matrix(path):
    from qiskit import qasm3, qpy
    from qiskit.quantum_info import Operator

    if path.suffix == ".qpy":
        with path.open("rb") as stream:
            return Operator(qpy.load(stream)[0]).data
    return Operator(qasm3.loads(path.read_text())).data


def cirq_matrix(path):
    import cirq

    return cirq.unitary(cirq.read_json(path))


@pytest.mark.parametrize(
    ("file_format", "sdk", "read"),
    [
        ("qasm3", "qiskit", qiskit_matrix),
        ("qpy", "qiskit", qiskit_matrix),
        ("cirq-json", "cirq", cirq_matrix),
    ],
)
def test_the_file_holds_the_block_where_the_report_says(cli, skewed, file_format, sdk, read):
    pytest.importorskip(sdk)
    line = f"export inverse complex.npy --tol 1e-2 --format {file_format} -o c.{file_format}"
    report = cli(line, "--json").json
    ancillas, (system,) = report["ancilla_qubits"], report["system_qubits"]
    assert sorted([*ancillas, system]) == list(range(report["qubits"]))
    # Qiskit's qubit 0 is the least significant, and Cirq's the most.
    rows = [0, 1 << (system if sdk == "qiskit" else report["qubits"] - 1 - system)]
    block = read(Path(f"c.{file_format}"))[np.ix_(rows, rows)]
    assert norm(report["alpha"] * block - np.linalg.inv(skewed)) <= report["epsilon"] <= 1e-2

    text = cli(line).out
    assert repr(report["alpha"]) in text
    assert f"ancillas  qubits {ancillas[0]} to {ancillas[-1]} " in text
