"""Questions about a matrix whose entries are at hand, and their answers by dense algebra."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from qfunm.matrices.geometry import MOST_CORNERS, common_axis
from qfunm.numbers import EPS, Complexes, Floats
from qfunm.precision import ROUNDING, SINGULAR_ROUNDING

_DISK_STEPS = 28
_DENSE_WORK = 1 << 30


class Bounds(NamedTuple):
    """Two numbers that an unknown one lies between."""

    lower: float
    upper: float


class Study(ABC):
    """The reach in a unit direction d is the largest eigenvalue of (conj(d)·A + d·A†)/2.

    Every answer allows for the rounding in finding it.
    """

    hermitian = False
    is_slow = False
    """Whether each answer takes so long that it is asked for only where much depends on it."""

    @property
    def axis(self) -> complex:
        """e^{iφ} if the matrix is c + e^{iφ}·H with H Hermitian, and else 1."""
        return 1

    @property
    def corners(self) -> int:
        """How many corners a polygon around the range is worth, at the price of ``reach``."""
        return MOST_CORNERS

    @abstractmethod
    def reach(self, direction: complex) -> Bounds:
        """Bound the reach closely."""

    def reaches_past(self, direction: complex, limit: float) -> bool:
        """Say whether the reach is surely above ``limit``."""
        return self.reach(direction).lower > limit

    @abstractmethod
    def least_singular(self, shift: complex) -> Bounds:
        """Bound the least singular value of A − shift·I closely."""

    def has_singular_below(self, limit: float) -> bool | None:
        """Say whether a singular value is surely below ``limit``, or ``None`` if too dear."""
        return self.least_singular(0).upper < limit

    def gaps(self, point: float) -> list[tuple[float, float]]:
        """Return open intervals without an eigenvalue: around ``point``, or beside one there."""
        return []

    def has_eigenvalue(self, low: float, high: float) -> bool:
        """Say whether a Hermitian matrix surely has an eigenvalue between the two."""
        return False


class SpectrumStudy(Study):
    """A Hermitian matrix, by its eigenvalues, each of which is known within ``margin``."""

    hermitian = True

    def __init__(self, eigenvalues: Floats, margin: float) -> None:
        self.eigenvalues, self.margin = np.sort(eigenvalues), margin

    def _about(self, value: float) -> Bounds:
        return Bounds(float(value) - self.margin, float(value) + self.margin)

    def reach(self, direction: complex) -> Bounds:
        return self._about((direction.real * self.eigenvalues[[0, -1]]).max())

    def least_singular(self, shift: complex) -> Bounds:
        return self._about(np.abs(self.eigenvalues - shift).min())

    def gaps(self, point: float) -> list[tuple[float, float]]:
        values, margin = self.eigenvalues, self.margin
        places = set(np.searchsorted(values, [point - 2 * margin, point + 2 * margin]).tolist())
        inner = sorted(places - {0, len(values)})
        return [(float(values[k - 1]) + margin, float(values[k]) - margin) for k in inner]

    def has_eigenvalue(self, low: float, high: float) -> bool:
        values = self.eigenvalues
        return bool(((low + self.margin < values) & (values < high - self.margin)).any())


class DenseStudy(Study):
    """An array that is not Hermitian."""

    def __init__(self, matrix: Complexes, norm: float) -> None:
        self._matrix, self._norm, self._margin = matrix, norm, ROUNDING * norm
        self._reaches: dict[complex, float] = {}
        self._singular: dict[complex, float] = {}

    @cached_property
    def axis(self) -> complex:
        rows = len(self._matrix)
        traceless = self._matrix - (self._matrix.diagonal() / rows).sum() * np.eye(rows)
        return common_axis(traceless, traceless.T)

    @property
    def corners(self) -> int:
        return int(np.clip(_DENSE_WORK // len(self._matrix) ** 3, 4, MOST_CORNERS))

    def reach(self, direction: complex) -> Bounds:
        if direction not in self._reaches:
            values = np.linalg.eigvalsh(hermitian_part(self._matrix, direction))
            self._reaches |= {direction: float(values[-1]), -direction: -float(values[0])}
        value = self._reaches[direction]
        return Bounds(value - self._margin, value + self._margin)

    def reaches_past(self, direction: complex, limit: float) -> bool:
        ceiling = (limit + self._margin) * np.eye(len(self._matrix))
        return _cholesky(ceiling - hermitian_part(self._matrix, direction)) is None

    def least_singular(self, shift: complex) -> Bounds:
        if shift not in self._singular:
            moved = self._matrix - shift * np.eye(len(self._matrix))
            self._singular[shift] = float(linalg.svdvals(moved)[-1])
        value = self._singular[shift]
        margin = SINGULAR_ROUNDING * (self._norm + abs(shift))
        return Bounds(value - margin, value + margin)


def dense_study(matrix: Complexes, norm: float, *, hermitian: bool) -> Study:
    """Return the study of an array, or of its Hermitian part if that is what it stands for."""
    if hermitian:
        return SpectrumStudy(np.linalg.eigvalsh(hermitian_part(matrix, 1)), ROUNDING * norm)
    return DenseStudy(matrix, norm)


def hermitian_part(matrix: Any, direction: complex) -> Any:
    """Return (conj(d)·A + d·A†)/2 of a dense or sparse array, with real entries if it has them."""
    turned = matrix * (direction.conjugate() / 2)
    part = turned + turned.conj().T
    return part if abs(part.imag).max() else part.real


def in_disk(matrix: Complexes, center: complex, radius: float) -> bool:
    """Say whether W(A) lies in a disk, in every direction at once.

    W(B) lies in the unit disk if and only if the infinite block tridiagonal matrix (B†/2, I, B/2)
    is positive. Each step of cyclic reduction eliminates every second block, and needs a positive
    pivot.
    """
    pivot = np.eye(len(matrix), dtype=np.complex128)
    centered = matrix - center * pivot
    if np.abs(centered).max() > 2 * radius:
        return False
    if not radius:
        return True
    # Dividing the parts is safe where a complex division by a subnormal radius overflows.
    unit = centered.real / radius + 1j * (centered.imag / radius)
    if _cholesky(pivot - unit.conj().T @ unit) is not None:
        # The norm is below 1, which is enough.
        return True
    coupling: Any = unit / 2
    for _ in range(_DISK_STEPS):
        factor = _cholesky(pivot)
        if factor is None:
            return False
        forward = linalg.solve_triangular(factor, coupling, lower=True)
        backward = linalg.solve_triangular(factor, coupling.conj().T, lower=True)
        if np.linalg.norm(forward) + np.linalg.norm(backward) < math.sqrt(EPS):
            break
        pivot = pivot - forward.conj().T @ forward - backward.conj().T @ backward
        coupling = backward.conj().T @ forward
    return True


def _cholesky(matrix: Complexes) -> Complexes | None:
    try:
        return np.asarray(np.linalg.cholesky(matrix), dtype=np.complex128)
    except np.linalg.LinAlgError:
        return None
