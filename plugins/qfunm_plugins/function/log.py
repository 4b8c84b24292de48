"""The principal logarithm."""

from functools import partial

import numpy as np

import qfunm
from qfunm_plugins.function._arrays import Complexes, Floats, Terms
from qfunm_plugins.function._branches import NEGATIVE_AXIS, log_middle


class Log(qfunm.Function):
    """log z, cut along the negative real axis."""

    def __call__(self, z: Complexes) -> Complexes:
        return np.log(z)

    def singularities(self) -> list[qfunm.Singularity]:
        return [NEGATIVE_AXIS]

    def on_log_plane(self, u: Complexes) -> Complexes:
        return u

    def integrals(self, spectrum: Complexes) -> list[qfunm.Integral]:
        return [qfunm.Integral(qfunm.Domain.INTERVAL, partial(_segment, log_middle(spectrum)))]


def _segment(log_c: complex, t: Floats) -> Terms:
    """log A = log c + ∫ [I − 2·((1 − t)·I + (1 + t)·A/c)⁻¹]/(1 + t) dt over (−1, 1)."""
    ones = np.ones_like(t)
    return (
        np.array([log_c / 2 + 1 / (1 + t), -2 / (1 + t)]),
        np.array([ones, 1 - t]),
        np.array([0 * ones, (1 + t) * np.exp(-log_c)]),
    )


@qfunm.hookimpl
def qfunm_function() -> Log:
    return Log()
