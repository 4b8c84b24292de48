"""What is known of a square matrix without running a circuit."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from qfunm.errors import QfunmError
from qfunm.matrices.geometry import carved, distance_to, ends_of, is_real, norm_within, reach_of
from qfunm.matrices.regions import Interval, Region
from qfunm.matrices.sparse_study import study_of
from qfunm.matrices.studies import Study
from qfunm.numbers import Complexes, Floats
from qfunm.precision import ENTRY_ROUNDING, PART_ROUNDING, ROUNDING, SKEW_ROUNDING

MOST_ENTRIES = 1 << 22
"""The most non-zeros that are formed of a matrix that was not given by its entries."""


@dataclass(frozen=True, eq=False)
class Description(ABC):
    """Everything here is worked out when it is first asked for, and is left out of a pickle.

    The reach of A in a unit direction d is the largest Re(conj(d)·z) on its numerical range W(A).
    """

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    @abstractmethod
    def rows(self) -> int:
        """The size of A."""

    @property
    @abstractmethod
    def norm(self) -> float:
        """An upper bound on ‖A‖₂, which also sets the scale of rounding."""

    @property
    @abstractmethod
    def region(self) -> Region:
        """A region that holds for A and is cheap to find."""

    @property
    @abstractmethod
    def entries(self) -> Any:
        """A as a dense or sparse array, within ``error``, or ``None`` if that is too large."""

    @property
    def depth(self) -> int:
        """How many operations of the algebra lie between A and its furthest source."""
        return 0

    @property
    def error(self) -> float:
        """How far ``entries`` and ``witnesses`` may be off, beyond rounding."""
        return 0.0

    @property
    def exact(self) -> bool:
        """Whether ``entries`` come from sources alone, with no simulation."""
        return True

    @property
    def measured(self) -> bool:
        """Whether a plan should rest on the matrix itself, where it can, and not on a region."""
        return False

    @property
    def scalar(self) -> complex | None:
        """c, if A is plainly c·I."""
        return None

    @property
    def symbolic(self) -> "SymbolicDescription | None":
        """A as one Pauli sum or Toeplitz matrix, up to rounding, if it is plainly one."""
        return None

    @property
    def witnesses(self) -> Complexes:
        """Points of W(A) that lie far out and are cheap to find."""
        return np.empty(0, dtype=np.complex128)

    @property
    def refined(self) -> Region:
        """The tightest region that can be had without a study of the whole of A."""
        return self.region

    @property
    def sharp(self) -> bool:
        """Whether a study of the whole of A would find no narrower range than ``refined``."""
        return False

    @cached_property
    def study(self) -> Study | None:
        """The answers that ``entries`` give, or ``None`` if they are too large for any."""
        if self.entries is None:
            return None
        return study_of(self.entries, self.norm, hermitian=self.hermitian)

    @property
    def hermitian(self) -> bool:
        """Whether A is plainly Hermitian."""
        return is_real(self.region)

    def reach(self, direction: complex) -> float:
        """Bound the reach from above, cheaply."""
        return reach_of(self.region, direction)

    def least_reach(self, directions: Complexes) -> Floats:
        """Bound the reach from below, cheaply. W(A) has at least one point, inside the region."""
        least = -self.region.support(-directions)
        if self.witnesses.size:
            seen = [(self.witnesses * direction.conjugate()).real.max() for direction in directions]
            least = np.maximum(least, np.array(seen) - self.error - ROUNDING * self.norm)
        return least

    def singular_floor(self, shift: complex) -> float:
        """Bound the least singular value of A − shift·I from below, cheaply."""
        return distance_to(self.region, shift)

    def singular_ceiling(self, shift: complex) -> float:
        """Bound the least singular value of A − shift·I from above, cheaply."""
        if not self.hermitian:
            return min(self.norm + abs(shift), norm_within(self.region, shift))
        low, high = ends_of(self.region)
        left, right = self.least_reach(np.array([-1, 1], dtype=np.complex128)).tolist()
        # An eigenvalue lies between each end of the region and the witness nearest to it.
        spans = ((low, -left), (right, high))
        return min(max(abs(shift - a), abs(shift - b)) for a, b in spans)


@dataclass(frozen=True, eq=False)
class SourceDescription(Description):
    """A built-in type of source. Each has one subclass, which holds all that depends on it."""

    source: Any

    @property
    def rows(self) -> int:
        return int(self.source.shape[0])

    @property
    @abstractmethod
    def corner(self) -> complex:
        """The number that A equals if it is a multiple of the identity."""

    @abstractmethod
    def best_shift(self) -> complex:
        """Return c that nearly minimises the alpha of A − cI, or 0 if no shift lowers it."""

    @abstractmethod
    def shifted(self, shift: complex) -> Self:
        """Return A − shift·I."""

    @abstractmethod
    def hermitian_part(self, factor: complex) -> Self:
        """Return (factor·A + (factor·A)†)/2, which is Hermitian to the last bit."""

    def split(self, direction: complex) -> tuple[Any, Any]:
        """Return L and H of A = direction·(L + iH), each a source or else a multiple of I."""
        negligible = PART_ROUNDING * self.norm / abs(direction)

        def part(factor: complex) -> Any:
            whole = self.hermitian_part(factor)
            scalar = whole.corner.real
            return scalar if whole.shifted(scalar).norm <= negligible else whole.source

        return part(1 / direction), part(-1j * (1 / direction))


class StructuredDescription(SourceDescription):
    """A source whose ``reach`` can be bounded without forming it, which gives its region."""

    @cached_property
    def hermitian(self) -> bool:
        require_finite(self.norm)
        return max(self.bound(1j), self.bound(-1j)) <= SKEW_ROUNDING * self.norm

    @property
    @abstractmethod
    def axis(self) -> complex:
        """e^{iφ} if A is c + e^{iφ}·H with H Hermitian, and else 1."""

    @abstractmethod
    def bound(self, direction: complex) -> float:
        """Bound the reach from above, up to rounding."""

    def reach(self, direction: complex) -> float:
        return self.bound(direction) + ROUNDING * self.norm

    @cached_property
    def region(self) -> Region:
        return self.region_with(ROUNDING * self.norm)

    def region_with(self, margin: float) -> Region:
        """Return an interval or a polygon that lies ``margin`` outside the bounds."""
        if self.hermitian:
            return Interval(-self.bound(-1 + 0j) - margin, self.bound(1 + 0j) + margin)
        return carved(lambda direction: self.bound(direction) + margin, margin, axis=self.axis)


class SymbolicDescription(StructuredDescription):
    """A source that is a few coefficients, so that sums of its kind are of its kind again."""

    @property
    @abstractmethod
    def family(self) -> object:
        """What two sources must share for their coefficients to add."""

    @property
    @abstractmethod
    def coefficients(self) -> dict[Any, complex]:
        """The coefficient of each string or band."""

    @abstractmethod
    def with_coefficients(self, coefficients: dict[Any, complex]) -> Self:
        """Return the source of this family that has these coefficients."""

    @abstractmethod
    def adjoint(self) -> Self:
        """Return A†."""

    @property
    def symbolic(self) -> Self:
        return self

    @cached_property
    def scalar(self) -> complex | None:
        return None if self.shifted(self.corner).norm else self.corner

    def best_shift(self) -> complex:
        return self.corner if self.scalar is None else 0


def require_finite(norm: float) -> None:
    """Refuse a matrix whose region cannot be written down."""
    if not math.isfinite(8 * norm):
        raise QfunmError("The matrix's norm overflows double precision. Scale the matrix down.")


def without_dust(value: complex, size: float) -> complex:
    """Return 0 for a sum of terms of this ``size`` that cancel up to rounding."""
    return value if abs(value) > ENTRY_ROUNDING * size else 0j
