"""Convex sets that contain a matrix's numerical range."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from qfunm.errors import QfunmError
from qfunm.numbers import (
    Complexes,
    Floats,
    complex_number,
    complex_vector,
    positive_number,
    real_number,
)


class Region(ABC):
    """A compact convex set. Its boundary is ``edges`` analytic arcs."""

    @property
    @abstractmethod
    def edges(self) -> int:
        """The number of arcs in the boundary."""

    @abstractmethod
    def point(self, edge: Floats, position: Floats | Complexes) -> Complexes:
        """Return the point at ``position`` in [0, 1] along each ``edge``, or continued off it."""

    @abstractmethod
    def nearest(self, points: Complexes) -> Complexes:
        """Return the point of the region nearest to each of ``points``."""

    @abstractmethod
    def support(self, directions: Complexes) -> Floats:
        """Return the largest Re(conj(d)·z) over the region for each direction d."""

    def distance(self, points: Complexes) -> Floats:
        """Return the distance from each of ``points`` to the region."""
        return np.abs(points - self.nearest(points))

    def outline(self, count: int) -> Complexes:
        """Return about ``count`` points of the boundary in order, every corner among them."""
        each = -(-count // self.edges)
        edges = np.arange(self.edges, dtype=np.float64)[:, None]
        return self.point(edges, np.linspace(0, 1, each, endpoint=False)).ravel()


@dataclass(frozen=True)
class Disk(Region):
    """The points within ``radius`` of ``center``."""

    center: complex
    radius: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "center", complex_number(self.center, "a disk's center"))
        radius = positive_number(self.radius, "A disk's radius", or_zero=True)
        object.__setattr__(self, "radius", radius)

    @property
    def edges(self) -> int:
        return 8

    def point(self, edge: Floats, position: Floats | Complexes) -> Complexes:
        turn = np.exp(2j * np.pi * (edge + position) / self.edges)
        return np.asarray(self.center + self.radius * turn)

    def nearest(self, points: Complexes) -> Complexes:
        offset = points - self.center
        rim = self.center + self.radius * np.exp(1j * np.angle(offset))
        return np.where(np.abs(offset) <= self.radius, points, rim)

    def support(self, directions: Complexes) -> Floats:
        return np.asarray((directions.conj() * self.center).real + self.radius * np.abs(directions))


class _Hull(Region):
    """The convex hull of a few corners."""

    @property
    @abstractmethod
    def corners(self) -> Complexes:
        """The corners, anticlockwise."""

    @property
    def edges(self) -> int:
        return len(self.corners)

    def point(self, edge: Floats, position: Floats | Complexes) -> Complexes:
        index = edge.astype(int)
        start, end = self.corners[index], np.roll(self.corners, -1)[index]
        return np.asarray(start + position * (end - start))

    def nearest(self, points: Complexes) -> Complexes:
        start = self.corners
        side = np.roll(start, -1) - start
        direction = np.exp(1j * np.angle(side))
        local = (points[..., None] - start) / direction
        feet = start + direction * np.clip(local.real, 0, np.abs(side))
        closest = np.abs(points[..., None] - feet).argmin(axis=-1)
        foot = np.take_along_axis(feet, closest[..., None], axis=-1)[..., 0]
        return np.where((local.imag > 0).all(axis=-1) & (self.edges > 2), points, foot)

    def support(self, directions: Complexes) -> Floats:
        return np.asarray((directions.conj()[..., None] * self.corners).real.max(axis=-1))


@dataclass(frozen=True)
class Interval(_Hull):
    """The real numbers from ``a`` to ``b``. Only a Hermitian matrix has its range in one."""

    a: float
    b: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", real_number(self.a, "An interval's lower end"))
        object.__setattr__(self, "b", real_number(self.b, "An interval's upper end"))
        if self.a > self.b:
            raise QfunmError(
                f"Interval({self.a:g}, {self.b:g}) is empty. Give the lower end first."
            )

    @property
    def corners(self) -> Complexes:
        return np.array([self.a, self.b], dtype=np.complex128)


@dataclass(frozen=True, init=False)
class Polygon(_Hull):
    """The convex hull of ``vertices``, complex numbers in any order."""

    vertices: tuple[complex, ...]

    def __init__(self, vertices: Iterable[complex]) -> None:
        given = list(vertices) if isinstance(vertices, Iterable) else vertices
        points = complex_vector(given, "a polygon's vertices")
        object.__setattr__(self, "vertices", _convex_hull(points))

    @property
    def corners(self) -> Complexes:
        return np.array(self.vertices, dtype=np.complex128)


def _convex_hull(points: Complexes) -> tuple[complex, ...]:
    """Andrew's monotone chain, which unlike Qhull accepts points on a line."""
    ordered = [complex(point) for point in np.unique(points)]
    hull: list[complex] = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for point in sweep:
            while len(chain) > 1 and ((point - chain[-2]) / (chain[-1] - chain[-2])).imag <= 0:
                chain.pop()
            chain.append(point)
        hull += chain[:-1]
    return tuple(hull or ordered)


def directions(count: int) -> Complexes:
    """Return ``count`` evenly spaced unit complex numbers, starting at 1."""
    return np.exp(2j * np.pi * np.arange(count) / count)
