"""Compile a function of a matrix into a quantum circuit with an error bound that holds."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qfunm.algebra.block_encoding import BlockEncoding
    from qfunm.algebra.combination import linear_combination
    from qfunm.algebra.diagonals import diagonal
    from qfunm.algebra.extension import hermitian_extension
    from qfunm.algebra.inversion import inverse
    from qfunm.algebra.oracles import encode, from_circuit
    from qfunm.algebra.products import product, tensor
    from qfunm.algebra.transformation import qsvt
    from qfunm.circuits.circuit import Call, Circuit
    from qfunm.circuits.composites import Alternation, Composite, Conjugation
    from qfunm.circuits.operations import Diagonal, Gate, Operation, Rotation, Unitary
    from qfunm.circuits.resources import Resources
    from qfunm.errors import QfunmError, QfunmWarning
    from qfunm.files.reading import read_matrix
    from qfunm.interfaces.components import (
        Backend,
        Domain,
        Encoding,
        InversePolynomial,
        QuadratureRule,
        StatePreparation,
    )
    from qfunm.interfaces.function import Function, Integral, Singularity
    from qfunm.matrices.inverse_sum import InverseSum
    from qfunm.matrices.regions import Disk, Interval, Polygon
    from qfunm.matrices.structured import PauliSum, Toeplitz
    from qfunm.planning.contours import Circle
    from qfunm.planning.planner import funm, plan
    from qfunm.planning.result import Plan
    from qfunm.progress import hookimpl, observe, report_progress
    from qfunm.registry.catalogue import available
    from qfunm.registry.loading import load, register
    from qfunm.tasks.application import apply
    from qfunm.tasks.traces import logdet, trace

__all__ = [
    "Alternation",
    "Backend",
    "BlockEncoding",
    "Call",
    "Circle",
    "Circuit",
    "Composite",
    "Conjugation",
    "Diagonal",
    "Disk",
    "Domain",
    "Encoding",
    "Function",
    "Gate",
    "Integral",
    "Interval",
    "InversePolynomial",
    "InverseSum",
    "Operation",
    "PauliSum",
    "Plan",
    "Polygon",
    "QfunmError",
    "QfunmWarning",
    "QuadratureRule",
    "Resources",
    "Rotation",
    "Singularity",
    "StatePreparation",
    "Toeplitz",
    "Unitary",
    "apply",
    "available",
    "diagonal",
    "encode",
    "from_circuit",
    "funm",
    "hermitian_extension",
    "hookimpl",
    "inverse",
    "linear_combination",
    "load",
    "logdet",
    "observe",
    "plan",
    "product",
    "qsvt",
    "read_matrix",
    "register",
    "report_progress",
    "tensor",
    "trace",
]

# Names load on first use, so that `qfunm --help` and `qfunm plugins` start without numpy.
_MODULES = {
    "algebra.block_encoding": "BlockEncoding",
    "algebra.combination": "linear_combination",
    "algebra.diagonals": "diagonal",
    "algebra.extension": "hermitian_extension",
    "algebra.inversion": "inverse",
    "algebra.oracles": "encode from_circuit",
    "algebra.products": "product tensor",
    "algebra.transformation": "qsvt",
    "circuits.circuit": "Call Circuit",
    "circuits.composites": "Alternation Composite Conjugation",
    "circuits.operations": "Diagonal Gate Operation Rotation Unitary",
    "circuits.resources": "Resources",
    "errors": "QfunmError QfunmWarning",
    "files.reading": "read_matrix",
    "interfaces.components": (
        "Backend Domain Encoding InversePolynomial QuadratureRule StatePreparation"
    ),
    "interfaces.function": "Function Integral Singularity",
    "matrices.inverse_sum": "InverseSum",
    "matrices.regions": "Disk Interval Polygon",
    "matrices.structured": "PauliSum Toeplitz",
    "planning.contours": "Circle",
    "planning.planner": "funm plan",
    "planning.result": "Plan",
    "progress": "hookimpl observe report_progress",
    "registry.catalogue": "available",
    "registry.loading": "load register",
    "tasks.application": "apply",
    "tasks.traces": "logdet trace",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("paper", "testing"):
            return importlib.import_module(f"qfunm.{name}")
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("qfunm")
        for module, names in _MODULES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"qfunm.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'qfunm' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
