"""Certified facts about the eigenvalues of a large sparse Hermitian matrix.

Shift-invert Lanczos finds where an eigenvalue is, and may miss one. A factorisation
M − σ = L·D·L† then counts the eigenvalues below σ, which are as many as the negative pivots. Two
equal counts prove that none lies between, and no bound rests on anything else.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from qfunm.matrices.studies import Bounds
from qfunm.numbers import EPS
from qfunm.precision import ENTRY_ROUNDING, ROUNDING, VALUE_ROUNDING

_LANCZOS_TOL = 1e-2
_LANCZOS_RESTARTS = 30
_MOST_TRIALS = 16
_END_TOLERANCE = 1e-8
_END_SHARE = 1e-3
# Shares of the way to an eigenvalue at which a gap's end is tried, if the closest one fails.
_RETREATS = (0.99, 0.9, 0.7, 0.4, 0.2, 0.05)
# Distances from an eigenvalue at which a count is tried. Tiny pivots can spoil the closest.
_CLEARANCES = (ROUNDING, 1e-11, 1e-9, 1e-7, 1e-5)
_PEELINGS = 64


@dataclass(frozen=True)
class _Count:
    """A matrix within ``error`` of M has ``below`` eigenvalues under ``shift``."""

    shift: float
    below: int
    error: float


@dataclass(frozen=True)
class _Neighbour:
    """An eigenvalue lies within ``distance`` of a shift, and seemingly none within ``clear``."""

    distance: float
    clear: float
    vector: Any


class SparseHermitian:
    """A Hermitian matrix whose norm is about 1."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = sparse.csc_array(matrix)
        self._rows = matrix.shape[0]

    def largest(self, *, guess: bool = False) -> Bounds:
        """Bound the largest eigenvalue, walking down to it from Gershgorin's bound.

        Where factorising is dear, it pays to start from a ``guess`` by plain Lanczos.
        """
        diagonal = self._matrix.diagonal().real
        radii = abs(self._matrix).sum(axis=0) - np.abs(diagonal)
        lower, upper = float(diagonal.max()), float((diagonal + radii).max()) + ROUNDING
        trial = upper + ROUNDING
        if guess and upper - lower > 4 * ROUNDING and (top := self._top_vector()) is not None:
            image = self._matrix @ top
            quotient = float(np.vdot(top, image).real)
            lower = max(lower, quotient)
            trial = min(trial, lower + float(np.linalg.norm(image - quotient * top)) + ROUNDING)
        floor = lower
        for _ in range(_MOST_TRIALS):
            tolerance = max(min(_END_TOLERANCE, _END_SHARE * abs(floor)), 4 * ROUNDING)
            if upper - floor <= tolerance:
                break
            count, solve = self._factorised(trial)
            if count is None or count.below < self._rows:
                floor, trial = trial, (trial + upper) / 2
                continue
            upper = min(upper, trial + count.error)
            if trial - floor <= tolerance or (found := self._neighbour(solve, -1)) is None:
                break
            lower = max(lower, float(np.vdot(found.vector, self._matrix @ found.vector).real))
            floor = max(floor, lower)
            trial = min(max(trial - found.clear, floor + ROUNDING), (floor + trial) / 2)
        return Bounds(lower - ROUNDING, upper)

    def exceeds(self, limit: float) -> bool:
        """Say whether an eigenvalue is surely above ``limit``."""
        count = self.count(limit + ROUNDING)
        if count is not None and count.below == self._rows:
            return False
        # Pivots grow only after one of the wrong sign, so they cannot have caused it.
        return count is not None or self.largest().lower > limit

    def distance(self, point: float, *, mirrored: bool = False) -> Bounds:
        """Bound the distance from ``point`` to the spectrum, which may be ``mirrored`` about 0."""
        solve = self._solver(point)
        if solve is None:
            return Bounds(0, ROUNDING)
        if (found := self._neighbour(solve, 1 if mirrored else 0)) is None:
            return Bounds(0, math.inf)
        residual = self._matrix @ found.vector - point * found.vector
        upper = float(np.linalg.norm(residual)) + VALUE_ROUNDING * (1 + abs(point))
        for radius in self._radii(found):
            above = self.count(point + radius)
            below = above if mirrored else self.count(point - radius)
            if above is None or below is None or max(above.error, below.error) > radius / 8:
                continue
            if above.below == (self._rows // 2 if mirrored else below.below):
                return Bounds(radius - max(above.error, below.error), upper)
        return Bounds(0, upper)

    def gaps(self, point: float) -> list[tuple[float, float]]:
        """Return the gap around ``point``, or those on either side of an eigenvalue there."""
        radii = {side: self._free_radii(point, side) for side in (-1, 1)}
        outer = {side: self._far_count(point, side, radii[side]) for side in radii}
        left, right = outer.values()
        if left is not None and right is not None and left.below == right.below:
            return [_between(left, right)]
        gaps = []
        for side, far in outer.items():
            near = None if far is None else self._near_count(point, side)
            while near is not None and far is not None:
                if far.below == near.below:
                    gaps.append(_between(near, far))
                    break
                far = self._far_count(point, side, radii[side])
        return gaps

    def has_eigenvalue(self, low: float, high: float) -> bool:
        """Say whether an eigenvalue is surely between ``low`` and ``high``."""
        first, last = self._near_count(low, 1), self._near_count(high, -1)
        if first is not None and last is not None:
            inside = low <= first.shift - first.error and last.shift + last.error <= high
            if inside and first.shift < last.shift:
                return first.below < last.below
        return self.distance((low + high) / 2).upper < (high - low) / 2

    def count(self, shift: float) -> _Count | None:
        """Count the eigenvalues below ``shift``, or return ``None`` if a pivot is zero."""
        return self._factorised(shift)[0]

    def _free_radii(self, point: float, side: int) -> list[float]:
        solve = self._solver(point + side * ROUNDING)
        found = None if solve is None else self._neighbour(solve, side)
        return [] if found is None else self._radii(found)

    @staticmethod
    def _radii(found: _Neighbour) -> list[float]:
        closest = min(found.clear, found.distance * (1 - 1e-9) - 2 * ROUNDING)
        radii = [closest, *(s * found.distance for s in _RETREATS if s * found.distance < closest)]
        return [radius for radius in radii if radius > 0]

    def _far_count(self, point: float, side: int, radii: list[float]) -> _Count | None:
        """Use up ``radii`` until one gives a count that is exact enough."""
        while radii:
            radius = radii.pop(0)
            count = self.count(point + side * radius)
            if count is not None and count.error <= radius / 50:
                return count
        return None

    def _near_count(self, point: float, side: int) -> _Count | None:
        """Return a count that is taken, error included, just to one side of ``point``."""
        needed = 0.0
        for clearance in _CLEARANCES:
            count = self.count(point + side * (distance := max(clearance, needed)))
            if count is not None and count.error <= distance:
                return count
            needed = 0 if count is None else min(2 * count.error, 100 * clearance)
        return None

    def _lu(self, shift: float, **options: Any) -> Any:
        """Return SuperLU's factors of M − shift, or ``None`` if that is exactly singular."""
        matrix: Any = sparse.csc_array(self._matrix - shift * sparse.eye_array(self._rows))
        # SuperLU reads out of bounds where the pattern of entries alone makes a matrix singular.
        if not matrix.diagonal().all() and csgraph.structural_rank(matrix.T) < self._rows:
            return None
        try:
            return splu(matrix, **options)
        except RuntimeError:
            return None

    def _solver(self, shift: float) -> Any:
        """Factorise with pivoting, which is stable at any shift but counts nothing."""
        factors = self._lu(shift)
        return None if factors is None else factors.solve

    def _factorised(self, shift: float) -> tuple[_Count | None, Any]:
        """Factorise with the pivots on the diagonal, and bound ‖M − shift − L·D·L†‖.

        Row i of L·U is off by at most (k + 2)·EPS·|L|·|U|, for k entries in that row of L. And U
        is not quite D·L†. The sum is Hermitian, so its largest row sum bounds its norm.
        """
        factors = self._lu(
            shift, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        if factors is None or not np.array_equal(factors.perm_r, factors.perm_c):
            return None, None
        left: Any = sparse.csc_array(factors.L)
        right: Any = sparse.csc_array(factors.U)
        pivots, lengths = right.diagonal().real, np.bincount(left.indices, minlength=self._rows)
        with np.errstate(all="ignore"):
            skew = abs((left.conj() * pivots).T - right).sum(axis=1)
            sums = abs(left) @ np.column_stack([abs(right).sum(axis=1), skew])
            error = float(((lengths + 2) * EPS * sums[:, 0] + sums[:, 1]).max())
        error += ENTRY_ROUNDING * (1 + abs(shift))
        if not math.isfinite(error):
            return None, None
        return _Count(shift, int((pivots < 0).sum()), error), factors.solve

    def _top_vector(self) -> Any:
        return _ritz_vector(self._matrix, "LA", _END_TOLERANCE / 10)

    def _neighbour(self, solve: Callable[[Any], Any], side: int) -> _Neighbour | None:
        """Estimate the nearest eigenvalue above the shift (1), below it (−1) or either (0)."""
        inverse = LinearOperator(self._matrix.shape, solve, dtype=self._matrix.dtype)
        vector = _ritz_vector(inverse, {1: "LA", -1: "SA", 0: "LM"}[side], _LANCZOS_TOL)
        if vector is None:
            return None
        image = solve(vector)
        value = float(np.vdot(vector, image).real)
        if not 0 < (side * value if side else abs(value)) < 1 / EPS**2:
            return None
        residual = float(np.linalg.norm(image - value * vector))
        return _Neighbour(
            1 / abs(value), 1 / (abs(value) + residual), image / np.linalg.norm(image)
        )


def _ritz_vector(operator: Any, which: Any, tol: float) -> Any:
    """Return a unit vector near an extreme eigenvector, or ``None`` if none is found in time."""
    start = np.random.default_rng(0).normal(size=operator.shape[0]).astype(operator.dtype)
    try:
        _, vectors = eigsh(operator, 1, which=which, v0=start, tol=tol, maxiter=_LANCZOS_RESTARTS)
    except ArpackError:
        return None
    return vectors[:, 0] / np.linalg.norm(vectors[:, 0])


def _between(one: _Count, other: _Count) -> tuple[float, float]:
    left, right = sorted((one, other), key=lambda count: count.shift)
    return left.shift + left.error, right.shift - right.error


def separator_size(matrix: Any) -> int:
    """Estimate how many rows must go to cut a matrix's graph in half.

    Those rows end up as a dense block of its factors, which decides the price of factorising.
    Leaves make no fill and are peeled off. The cut is the middle level of a breadth-first search.
    """
    graph = sparse.csr_array(matrix != 0, dtype=np.float32)
    graph = sparse.csr_array(sparse.triu(graph + graph.T, 1) != 0, dtype=np.float32)
    graph = sparse.csr_array(graph + graph.T)
    kept = np.ones(graph.shape[0], dtype=bool)
    for _ in range(_PEELINGS):
        leaves = kept & (graph @ kept.astype(np.float32) <= 1)
        kept &= ~leaves
        if leaves.sum() <= kept.sum() / _PEELINGS:
            break
    if not kept.any():
        return 1
    core: Any = graph[kept][:, kept]
    labels = csgraph.connected_components(core, directed=False)[1]
    inside = int(np.argmax(labels == np.bincount(labels).argmax()))
    far = csgraph.breadth_first_order(core, inside, return_predecessors=False)[-1]
    order = csgraph.breadth_first_order(core, int(far), return_predecessors=False)
    first, second = np.zeros((2, core.shape[0]), dtype=np.float32)
    first[order[: len(order) // 2]] = second[order[len(order) // 2 :]] = 1
    return max(1, int(min(first @ (core @ second > 0), second @ (core @ first > 0))))
