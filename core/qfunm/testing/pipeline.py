"""Running a plugin with the built-in ones, which know nothing of it."""

from typing import Any

import numpy as np
from scipy.linalg import expm

from qfunm.circuits.circuit import Circuit
from qfunm.interfaces.components import Backend
from qfunm.numbers import Complexes
from qfunm.planning.planner import funm
from qfunm.registry.loading import built_in
from qfunm.testing.verdicts import require, require_close

TOL = 1e-3

NON_NORMAL = np.array([[0.3 + 0.1j, 0.4], [-0.1j, -0.2 + 0.2j]])


def require_exponential(**choice: Any) -> None:
    """Fail unless exp of a non-normal matrix meets its bound with one component chosen."""
    result = funm(NON_NORMAL, built_in("function", "exp"), tol=TOL, **choice)
    require(result.epsilon <= TOL, f"epsilon ≤ {TOL:g} for exp(A)", f"{result.epsilon:.3g}")
    require_close(result.matrix(simulator()), expm(NON_NORMAL), result.epsilon, "exp(A)")


def simulator() -> Backend:
    """Return the built-in simulator, whatever else claims its name."""
    backend: Backend = built_in("backend", "numpy")
    return backend


def simulated(circuit: Circuit, state: Complexes) -> Complexes:
    """Return what ``circuit`` makes of one ``state``."""
    return simulator().run(circuit, state.astype(np.complex128)[:, None])[:, 0]
