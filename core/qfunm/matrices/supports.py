"""Upper bounds on how far the numerical range of a structured matrix reaches in each direction.

The reach in a unit direction d is the largest eigenvalue of H(d) = (conj(d)·A + d·A†)/2.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse

from qfunm.errors import QfunmError
from qfunm.matrices.structured import PauliSum, Toeplitz
from qfunm.numbers import EPS, Complexes

Structured: TypeAlias = "sparse.csr_array[np.complex128] | PauliSum | Toeplitz"

_SYMBOL_SAMPLES = 1 << 14
_TWISTS = 8
_POWER_STEPS = 12


@dataclass(frozen=True)
class Support:
    """``bound(d)`` ≥ Re(conj(d)·z) on W(A) up to rounding, and ``scale`` ≥ ‖A‖₂."""

    bound: Callable[[complex], float]
    scale: float
    hermitian: bool


def support_of(source: Structured) -> Support:
    """Bound the numerical range of ``source`` without forming it."""
    with np.errstate(over="ignore"):
        if isinstance(source, PauliSum):
            support = _pauli(source)
        else:
            support = _toeplitz(source) if isinstance(source, Toeplitz) else _sparse(source)
    if not math.isfinite(8 * support.scale):
        raise QfunmError("The matrix's norm overflows double precision. Scale the matrix down.")
    return support


def _pauli(source: PauliSum) -> Support:
    """Every string but the identity has its range in [−1, 1]."""
    identity = "I" * source.num_qubits
    center = source.get(identity, 0j)
    others = np.array([source[s] for s in source if s != identity], dtype=np.complex128)

    def bound(direction: complex) -> float:
        return float((center / direction).real + np.abs((others / direction).real).sum())

    scale = float(np.abs(center) + np.abs(others).sum())
    return Support(bound, scale, not (center.imag or others.imag.any()))


def _toeplitz(source: Toeplitz) -> Support:
    """Take the better of a sum over pairs of bands and the hull of the symbol."""
    bands = _nearest_bands(source)
    center = bands.get(0, 0j)
    offsets = sorted({abs(k) for k in bands} - {0})
    above = np.array([bands.get(k, 0) for k in offsets], dtype=np.complex128)
    below = np.array([bands.get(-k, 0) for k in offsets], dtype=np.complex128).conj()
    # The open bands ±k split into paths of at most ⌈size/k⌉ rows, whose eigenvalues are known.
    paths = [math.cos(math.pi * (1 / (1 - -source.size // k))) for k in offsets]
    radii = np.ones(len(offsets)) if source.periodic else np.array(paths)

    # An open matrix is a corner of every twisted circulant with this many rows.
    rows = source.size + (0 if source.periodic else max(offsets, default=0))
    if rows <= _SYMBOL_SAMPLES:
        twists = 1 if source.periodic else _TWISTS
        symbol = _symbol(bands, rows * twists).reshape(rows, twists).T.copy()
        sags = np.zeros(len(offsets))
    else:
        symbol = _symbol(bands, _SYMBOL_SAMPLES)[None]
        # Between samples h apart, cos(kθ) rises above its chord by at most (kh)²/8 and 2.
        turns = np.array([min(k, _SYMBOL_SAMPLES) / _SYMBOL_SAMPLES for k in offsets])
        sags = np.minimum((2 * np.pi * turns) ** 2 / 8, 2)

    def bound(direction: complex) -> float:
        pairs = np.abs(above / direction + below * direction)
        by_bands = (center / direction).real + pairs @ radii
        by_symbol = (symbol * direction.conjugate()).real.max(axis=1).min() + pairs @ sags
        return float(min(by_bands, by_symbol))

    scale = float(np.abs(list(bands.values())).sum())
    return Support(bound, scale, not center.imag and np.array_equal(above, below))


def _nearest_bands(source: Toeplitz) -> dict[int, complex]:
    """Return the bands, each periodic one at the offset nearest the diagonal."""
    bands: dict[int, complex] = {0: 0j}
    for offset, value in source.bands.items():
        ahead, behind = offset % source.size, -offset % source.size
        nearest = {k for k in (ahead, -behind) if abs(k) == min(ahead, behind)}
        places = nearest if source.periodic else {offset}
        for place in places if value else ():
            bands[place] = bands.get(place, 0) + value / len(places)
    return bands


def _symbol(bands: dict[int, complex], count: int) -> Complexes:
    """Return Σ bands[k]·ω^k at the ``count``-th roots of unity ω."""
    coefficients = np.zeros(count, dtype=np.complex128)
    np.add.at(coefficients, [k % count for k in bands], list(bands.values()))
    with np.errstate(invalid="ignore"):
        return np.asarray(np.fft.ifft(coefficients, norm="forward"))


def _sparse(source: "sparse.csr_array[np.complex128]") -> Support:
    """Gershgorin's discs for H(d), which hold under any positive weights on the rows."""
    diagonal = source.diagonal()
    rest = sparse.csr_array(source - sparse.diags_array(diagonal))
    adjoint = sparse.csr_array(rest.conj().T)
    magnitudes = abs(source)
    scale = float(max(magnitudes.sum(axis=0).max(), magnitudes.sum(axis=1).max()))
    summation = 1 + EPS * float(np.diff(rest.indptr).max() + np.diff(adjoint.indptr).max())

    def bound(direction: complex) -> float:
        centers = (diagonal / direction).real
        couplings = abs(rest * (direction.conjugate() / 2) + adjoint * (direction / 2))
        weights, best = np.ones(len(centers)), math.inf
        for _ in range(_POWER_STEPS):
            reach = centers + summation * (couplings @ weights) / weights
            best = min(best, float(reach.max()))
            # The best weights are a Perron vector; this is a damped power step towards it.
            growth = reach - centers.min()
            if not 0 < growth.max() < math.inf:
                break
            weights = weights * (0.1 + growth / growth.max())
        return best

    return Support(bound, scale, not diagonal.imag.any() and not (rest - adjoint).count_nonzero())
