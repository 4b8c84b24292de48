"""From the words on the command line to a plan."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from qfunm.algebra.block_encoding import system_qubits
from qfunm.algebra.oracles import encode
from qfunm.cli.flags import Flags
from qfunm.errors import QfunmError
from qfunm.files.arrays import Dense
from qfunm.files.reading import Content, read_matrix, read_vector
from qfunm.interfaces.function import Function
from qfunm.matrices.regions import Disk, Interval, Region
from qfunm.planning.planner import plan
from qfunm.planning.result import Plan
from qfunm.progress import part_of_stage
from qfunm.registry.loading import resolve

_REGION_IN_PYTHON = re.compile(r"(?<=Give )(Disk|Interval)\((\S+), ([^\s)]+)\)")


@dataclass(frozen=True, eq=False)
class Job:
    """A function and a matrix, with the user's choices. ``operand`` is what the planner gets."""

    function: Function
    source: Content
    operand: Any
    region: Region | None
    flags: Flags

    @property
    def dimension(self) -> int:
        """The rows of A."""
        source = self.source
        return 1 << len(next(iter(source))) if isinstance(source, dict) else int(source.shape[0])

    def qubits(self, planned: Plan) -> int:
        """Return all the qubits of a plan's circuit."""
        return planned.num_ancillas + system_qubits(self.dimension)

    def plan(self, tol: float, **overrides: Any) -> Plan:
        """Plan within ``tol``, with ``overrides`` in place of the flags of the same names."""
        flags = self.flags
        options: dict[str, Any] = {
            "quadrature": flags.quadrature,
            "state_preparation": flags.state_preparation,
            "inverse_polynomial": flags.inverse_polynomial,
            "construction": "balanced" if flags.construction is None else flags.construction,
            "nodes": flags.nodes,
            "region": self.region,
        }
        try:
            return plan(self.operand, self.function, tol=tol, **(options | overrides))
        except QfunmError as refusal:
            raise QfunmError(_REGION_IN_PYTHON.sub(_as_flag, str(refusal))) from refusal


def _as_flag(region: re.Match[str]) -> str:
    """Spell a region that a refusal suggests as it is typed on the command line."""
    return f"--region {region[1].lower()}:{region[2].strip('()')},{region[3]}"


def read_job(function: str | None, file: str, flags: Flags) -> Job:
    """Read the matrix and resolve the names. No ``function`` stands for qfunm's own logarithm."""
    component = resolve("function", function, "log")
    region = None if flags.region is None else parse_region(flags.region)
    with part_of_stage("reading", 0, 1):
        source = read_matrix(file, **_reading(flags))
        # Only a bare source leaves the planner free to encode A − cI.
        operand = source if flags.encoding is None else encode(source, flags.encoding)
    return Job(component, source, operand, region, flags)


def read_state(file: str, job: Job) -> Dense:
    """Read the vector with the reader's flags or, if those fit only the matrix, without them."""
    try:
        with warnings.catch_warnings(record=True) as notes:
            vector = _fitting(read_vector(file, **_reading(job.flags)), file, job.dimension)
    except QfunmError:
        return _fitting(read_vector(file), file, job.dimension)
    for note in notes:
        warnings.warn(note.message, stacklevel=1)
    return vector


def _fitting(vector: Dense, file: str, dimension: int) -> Dense:
    if len(vector) != dimension:
        raise QfunmError(
            f"{file}: The vector has {len(vector)} entries and the matrix {dimension} rows. Give "
            f"{dimension} numbers."
        )
    if not np.any(vector):
        raise QfunmError(f"{file}: The vector is zero, which is no state. Give another.")
    return vector


def _reading(flags: Flags) -> dict[str, Any]:
    names = ("delimiter", "decimal", "header", "labels", "variable")
    return {name: getattr(flags, name) for name in names}


def parse_region(text: str) -> Region:
    """Return the region written as ``interval:A,B`` or ``disk:CENTER,RADIUS``."""
    shape, _, numbers = "".join(text.lower().replace("−", "-").split()).partition(":")
    first, _, second = numbers.partition(",")
    try:
        if shape == "interval":
            return Interval(float(first), float(second))
        if shape == "disk":
            center = first.removesuffix("i") + "j" if first.endswith("i") else first
            return Disk(complex(center), float(second))
    except ValueError:
        pass
    raise QfunmError(
        f"Cannot read the region {text!r}. Write interval:A,B or disk:CENTER,RADIUS, such as "
        "interval:0.5,4 or disk:2+1j,1.5."
    )
