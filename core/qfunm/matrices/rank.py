"""Telling the singular values of a matrix that are zero from those that are not."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from qfunm.matrices.description import MOST_ENTRIES, Description
from qfunm.matrices.sources import dense_of, resized
from qfunm.matrices.sparse_study import EXACT_ROWS, study_of
from qfunm.matrices.studies import Study
from qfunm.numbers import EPS
from qfunm.precision import ROUNDING, SINGULAR_ROUNDING

_LEAST_CUTOFF = 16
# A gap ends short of its eigenvalue, which is sought at these multiples of the end.
_CEILINGS = (1.0001, 1.02, 1.2)
_LARGEST_ZERO = 1e-10
_NULL_SHIFT = 1e-12
_NULL_STEPS = 4


class SingularGap(NamedTuple):
    """The least singular value that is not zero lies between ``floor`` and ``ceiling``."""

    floor: float
    ceiling: float
    zero: float | None
    """The largest singular value that counts as zero, if any does."""


def singular_gap(description: Description, shape: tuple[int, int]) -> SingularGap | None:
    """Return the gap above a matrix's vanishing singular values, or ``None`` if it is too large.

    A singular value counts as zero if rounding, or the error of simulated entries, can explain it.
    """
    floor, ceiling = description.singular_floor(0), description.singular_ceiling(0)
    known = SingularGap(floor, ceiling, None) if floor > 0 else None
    if known is not None and description.rows > EXACT_ROWS and ceiling <= _CEILINGS[1] * floor:
        return known
    return _from_entries(description, shape) or known


def _from_entries(description: Description, shape: tuple[int, int]) -> SingularGap | None:
    if description.entries is None:
        return None
    matrix = resized(description.entries, shape)
    if not isinstance(matrix, np.ndarray):
        used = [np.flatnonzero((matrix != 0).sum(axis=axis)) for axis in (1, 0)]
        matrix = sparse.csr_array(matrix)[used[0]][:, used[1]]
    small = min(matrix.shape) <= EXACT_ROWS and math.prod(matrix.shape) <= 4 * MOST_ENTRIES
    if small or isinstance(matrix, np.ndarray):
        return _by_svd(dense_of(matrix), description.error)
    if description.hermitian:
        study = study_of(matrix, description.norm, hermitian=True)
        if (gap := _beside_zero(study, description.norm)) is not None:
            return gap
    return _by_gram(matrix / description.norm, description.norm)


def _by_svd(matrix: Any, error: float) -> SingularGap:
    values = linalg.svdvals(matrix) if matrix.size else np.zeros(1)
    # This is the cutoff of numpy's matrix_rank.
    kept = values > error + max(*matrix.shape, _LEAST_CUTOFF) * EPS * values[0]
    least = float(values[kept].min(initial=math.inf))
    margin = error + SINGULAR_ROUNDING * float(values[0])
    return SingularGap(least - margin, least + margin, None if kept.all() else values[~kept].max())


def _beside_zero(study: Study | None, norm: float) -> SingularGap | None:
    """Find the eigenvalues of a Hermitian matrix that are nearest to zero, but not zero."""
    if study is None:
        return None
    lower, upper = study.least_singular(0)
    if lower > ROUNDING * norm:
        return SingularGap(lower, upper, None)
    gaps = study.gaps(0)
    floor, ceiling, zero = math.inf, math.inf, 0.0
    for side in (1, -1):
        beside = [sorted(side * end for end in gap) for gap in gaps if side * sum(gap) > 0]
        near, far = beside[0] if beside else (study.reach(side).upper, math.inf)
        floor, zero = min(floor, far), max(zero, near)
        for end in (share * far for share in _CEILINGS if share * far < ceiling):
            if study.has_eigenvalue(*sorted((side * far / 2, side * end))):
                ceiling = end
    return SingularGap(floor, ceiling, zero) if zero <= _LARGEST_ZERO * norm else None


def _by_gram(unit: Any, norm: float) -> SingularGap | None:
    """The squares of the singular values are the eigenvalues of A†A, on the shorter side."""
    tall = unit if unit.shape[0] >= unit.shape[1] else sparse.csr_array(unit.conj().T)
    if (np.diff(tall.indptr).astype(np.float64) ** 2).sum() > 16 * max(MOST_ENTRIES, tall.nnz):
        return None
    gram = sparse.csr_array(tall.conj().T @ tall)
    if (squares := _beside_zero(study_of(gram, 1, hermitian=True), 1)) is None:
        return None
    floor, ceiling = (
        math.sqrt(max(squares.floor - ROUNDING, 0)),
        math.sqrt(squares.ceiling + ROUNDING),
    )
    if squares.zero is None:
        return SingularGap(norm * floor, norm * ceiling, None)
    # Squaring hides values below √rounding, but a mixture of their vectors shows them.
    solve = splu(sparse.csc_array(gram + _NULL_SHIFT * sparse.eye_array(gram.shape[0]))).solve
    vector: Any = np.random.default_rng(0).normal(size=gram.shape[0]).astype(gram.dtype)
    for _ in range(_NULL_STEPS):
        vector = solve(vector)
        vector /= np.linalg.norm(vector)
    zero = float(np.linalg.norm(tall @ vector))
    if zero * floor > ROUNDING:
        return SingularGap(0, norm * math.sqrt(squares.zero + ROUNDING), None)
    return SingularGap(norm * floor, norm * ceiling, norm * zero)
