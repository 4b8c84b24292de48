"""A user's function as the planner sees it: guarded values, and where it is singular."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qfunm.errors import QfunmError
from qfunm.interfaces.function import Function, Integral, Singularity
from qfunm.matrices.regions import Region
from qfunm.numbers import Complexes, Floats
from qfunm.registry.loading import blame, describe, name_of, resolve


class FromCallable(Function):
    """A Python callable on complex numbers, which says nothing about its singularities."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __call__(self, z: Complexes) -> Complexes:
        flat = np.asarray(z, dtype=np.complex128).flatten()
        values = self._function(flat) if self._takes_arrays else [self._at(x) for x in flat]
        return np.asarray(values, dtype=np.complex128).reshape(np.shape(z))

    def _at(self, point: complex) -> complex:
        try:
            return complex(self._function(complex(point)))
        except (ArithmeticError, ValueError):
            return complex("nan")

    @cached_property
    def _takes_arrays(self) -> bool:
        """Whether one call on an array gives what calls on its entries give."""
        points = np.array([0.3 + 0.4j, -1.1 + 0.7j, 2.3 - 0.9j])
        singly = [self._at(point) for point in points]
        try:
            with warnings.catch_warnings(action="error"):
                together = np.asarray(self._function(points), dtype=np.complex128)
        except Exception:
            return False
        return together.shape == points.shape and np.allclose(together, singly, 1e-12, 0)


@dataclass(frozen=True, eq=False)
class Target:
    """The function to compile. Whatever its plugin raises becomes a refusal."""

    function: Function
    name: str

    def __call__(self, z: Complexes) -> Complexes:
        with blame("function", self.function), np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(self.function(z), dtype=np.complex128), z.shape)

    def on_log_plane(self, u: Complexes) -> Complexes | None:
        """Return f(e^u), if the function has that form."""
        with blame("function", self.function):
            return self.function.on_log_plane(u)

    def integrals(self, spectrum: Complexes) -> list[Integral]:
        """Return the function's own integrals."""
        with blame("function", self.function):
            return self._typed(list(self.function.integrals(spectrum.copy())), Integral)

    @cached_property
    def singularities(self) -> list[Singularity] | None:
        """Where f is not analytic, or ``None`` if that is unknown."""
        with blame("function", self.function):
            declared = self.function.singularities()
            return None if declared is None else self._typed(list(declared), Singularity)

    def nearest_singularity(self, points: Complexes) -> Complexes:
        """Return the declared singular point nearest to each point, or else infinity."""
        none = np.full(points.shape, np.inf, dtype=np.complex128)
        feet = np.array([none, *(part.nearest(points) for part in self.singularities or ())])
        return np.take_along_axis(feet, np.abs(feet - points).argmin(axis=0)[None], axis=0)[0]  # type: ignore[no-any-return]

    def clearance(self, points: Complexes) -> Floats:
        """Return the distance from each point to the declared singularities."""
        return np.abs(self.nearest_singularity(points) - points)

    def contact(self, region: Region) -> complex | None:
        """Return a singular point that lies in ``region``, up to rounding, if there is one."""
        size = float(np.abs(region.outline(8)).max())
        for part in self.singularities or ():
            point = _closest_approach(part, region, size)
            if region.distance(np.array([point]))[0] <= 1e-13 * size:
                return point
        return None

    def _typed(self, items: list[Any], kind: type) -> list[Any]:
        if not all(isinstance(item, kind) for item in items):
            raise QfunmError(
                f"{describe('function', self.function)} returned something other than "
                f"qfunm.{kind.__name__} values. Check it with `qfunm check function`."
            )
        return items


def _closest_approach(part: Singularity, region: Region, size: float) -> complex:
    """Zoom in along a cut, on which the distance to a convex set is convex."""
    if not part.direction:
        return complex(part.start)
    low, high = 0.0, min(part.length, 2 * (size + abs(part.start)) / abs(part.direction))
    for _ in range(14):
        steps = np.linspace(low, high, 33)
        best = int(region.distance(part.start + steps * complex(part.direction)).argmin())
        low, high = steps[max(best - 1, 0)], steps[min(best + 1, 32)]
    return complex(part.start + steps[best] * part.direction)


def target_of(f: object) -> Target:
    """Return the target for a function's name, a ``Function`` or a callable."""
    if isinstance(f, str | Function):
        function = resolve("function", f)
        return Target(function, name_of(function))
    if callable(f) and not isinstance(f, type):
        return Target(FromCallable(f), str(getattr(f, "__name__", "callable")))
    raise QfunmError(
        f"f is of type {type(f).__name__}. Give a function's name such as 'exp', a qfunm.Function, "
        "a callable on complex numbers or an InverseSum."
    )
