"""The matrix sign function."""

from functools import partial

import numpy as np

import qfunm
from qfunm_plugins.function._arrays import Complexes, Floats, Terms


class Sign(qfunm.Function):
    """+1 on the right half-plane and −1 on the left."""

    def __call__(self, z: Complexes) -> Complexes:
        return np.sign(np.real(z)).astype(np.complex128)

    def singularities(self) -> list[qfunm.Singularity]:
        return [qfunm.Singularity(0, 1j), qfunm.Singularity(0, -1j)]

    def integrals(self, spectrum: Complexes) -> list[qfunm.Integral]:
        middle = float(np.sqrt(np.abs(spectrum).min()) * np.sqrt(np.abs(spectrum).max()))
        return [qfunm.Integral(qfunm.Domain.INTERVAL, partial(_imaginary_axis, middle))]


def _imaginary_axis(middle: float, x: Floats) -> Terms:
    """sign A = (1/π)·∫ (A + itI)⁻¹ + (A − itI)⁻¹ dt over t > 0, with t = middle·(1 + x)/(1 − x)."""
    return 2 / np.pi / (1 - x), np.array([[1j], [-1j]]) * (1 + x), (1 - x) / middle


@qfunm.hookimpl
def qfunm_function() -> Sign:
    return Sign()
