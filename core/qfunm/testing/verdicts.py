"""How a check ends. It passes by returning, and its function's name is its name."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

Check: TypeAlias = Callable[[Any], None]


class Failed(Exception):
    """The plugin is wrong. The message says what was expected and what came."""


class Skipped(Exception):
    """The check does not apply. The message says why."""


def require(condition: object, expected: str, got: object) -> None:
    """Fail unless ``condition`` holds."""
    if not condition:
        raise Failed(f"Expected {expected}, got {got}.")


def require_close(got: ArrayLike, expected: ArrayLike, allowed: float, what: str) -> None:
    """Fail unless two vectors or matrices are within ``allowed`` in the 2-norm."""
    came, wanted = np.asarray(got, np.complex128), np.asarray(expected, np.complex128)
    require(came.shape == wanted.shape, f"{what} of shape {wanted.shape}", f"shape {came.shape}")
    require(np.isfinite(came).all(), f"{what} to be finite", "NaN or infinity")
    error = float(np.linalg.norm(came - wanted, 2))
    if error <= allowed:
        return
    worst = np.unravel_index(np.abs(came - wanted).argmax(), came.shape)
    phase = float(np.angle(np.vdot(wanted, came)))
    only_phase = np.linalg.norm(came * np.exp(-1j * phase) - wanted, 2) <= allowed
    raise Failed(
        f"Expected {what} within {allowed:.3g}, got an error of {error:.3g}: entry "
        f"{[int(index) for index in worst]} is {came[worst]:.6g}, not {wanted[worst]:.6g}."
        + (f" Only the global phase is off, by {phase:.3g} radians." if only_phase else "")
    )


def require_same(got: ArrayLike, expected: ArrayLike, what: str) -> None:
    """Fail unless two arrays are identical."""
    came, wanted = np.asarray(got), np.asarray(expected)
    require(came.shape == wanted.shape, what, f"shape {came.shape} after {wanted.shape}")
    if not np.array_equal(came, wanted, equal_nan=True):
        raise Failed(f"Expected {what}, got a change of {np.abs(came - wanted).max():.3g}.")
