"""Studying A: its oracles, and what can be known of its spectrum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from qfunm.algebra.block_encoding import BlockEncoding
from qfunm.algebra.oracles import SMALL_DIMENSION, encode, study_matrix
from qfunm.errors import QfunmError
from qfunm.matrices.ranges import require_containment, supplied_region
from qfunm.matrices.regions import Region
from qfunm.matrices.shifts import shifted
from qfunm.matrices.sources import known_source
from qfunm.matrices.structured import PauliSum, Toeplitz
from qfunm.planning.explicit import ExplicitSpectrum
from qfunm.planning.functions import Target
from qfunm.planning.problem import Oracle
from qfunm.planning.regional import RegionSpectrum
from qfunm.planning.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Subject:
    """The matrix as it was given, and the user's region for it."""

    encoding: BlockEncoding
    oracles: tuple[Oracle, ...]
    region: Region | None

    def spectra(self, target: Target | None) -> Iterator[Spectrum]:
        """Yield the views of A in order: a region, which proves bounds, then the matrix itself."""
        region = self.region or self._own_region()
        if region is not None:
            yield RegionSpectrum(region, target)
        # This is reached only if there is no region, or no plan came of it.
        matrix = study_matrix(self.encoding)
        if matrix is not None:
            yield ExplicitSpectrum(matrix)
        elif region is None:
            raise QfunmError(
                f"An oracle on {self.encoding.num_qubits} qubits is too large to simulate, so its "
                "spectrum is unknown. Give region=, a convex set that contains A's numerical "
                "range, such as Disk(center, radius)."
            )

    def _own_region(self) -> Region | None:
        source = known_source(self.encoding.source)
        if source is None or isinstance(source, np.ndarray):
            return None
        structured = isinstance(source, PauliSum | Toeplitz)
        return supplied_region(source) if structured or source.shape[0] > SMALL_DIMENSION else None


def subject_of(given: Any, region: Region | None, *, may_shift: bool) -> Subject:
    """Encode A, and A − cI too if that is allowed and could be cheaper. Check the region."""
    if region is not None and not isinstance(region, Region):
        raise QfunmError(
            f"region is of type {type(region).__name__}. Give qfunm.Interval(a, b), "
            "qfunm.Disk(center, radius) or qfunm.Polygon(vertices)."
        )
    encoding = encode(given)
    source = known_source(encoding.source)
    oracles = [Oracle(encoding)]
    if source is not None and region is not None:
        require_containment(source, region)
    bare = source is not None and not isinstance(given, BlockEncoding)
    if may_shift and bare and source is not None and (moved := shifted(source)) is not None:
        oracles.append(Oracle(encode(moved[1]), moved[0]))
    return Subject(encoding, tuple(oracles), region)
