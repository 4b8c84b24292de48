"""What log and the powers share: the principal cut, and the middle of a spectrum."""

import numpy as np

import qfunm
from qfunm_plugins.function._arrays import Complexes

NEGATIVE_AXIS = qfunm.Singularity(0, -1)


def log_middle(spectrum: Complexes) -> complex:
    """Return log c for the c that centres log(A/c) on 0, where real integrals converge fastest."""
    u = np.log(spectrum)
    return complex(u.real.min() + u.real.max(), u.imag.min() + u.imag.max()) / 2
