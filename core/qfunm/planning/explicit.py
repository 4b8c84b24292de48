"""An explicit matrix, reduced to Schur form once."""

import numpy as np
from scipy import linalg

from qfunm.matrices.inverse_sum import InverseSum
from qfunm.numbers import EPS, Complexes, Floats, spectral_norm
from qfunm.planning.spectrum import Estimate, Spectrum

_BATCH_ENTRIES = 1 << 20
_COLD_SWEEPS = 6
_WARM_SWEEPS = 2


class ExplicitSpectrum(Spectrum):
    """All norms are unitarily invariant, so the triangular factor stands for A throughout."""

    def __init__(self, matrix: Complexes) -> None:
        self.size = spectral_norm(matrix) or 1.0
        unit = matrix / self.size
        schur, basis = linalg.schur(unit, output="complex")
        self.normal = spectral_norm(np.triu(schur, 1)) <= 16 * EPS * np.sqrt(len(matrix))
        self._unit = np.diag(np.diag(schur)) if self.normal else schur
        residual = spectral_norm(unit - basis @ self._unit @ basis.conj().T)
        self.perturbation = (residual + 2 * EPS) * self.size
        self.triangle = self._unit * self.size
        self.points = np.diag(self.triangle)
        self._generic = np.exp(1j * np.arange(len(matrix)) ** 2)[:, None]

    def nearest(self, points: Complexes) -> Complexes:
        return np.asarray(self.points[np.abs(points[..., None] - self.points).argmin(axis=-1)])

    def distance_from(self, center: complex) -> float:
        return spectral_norm(self.triangle - center * np.eye(len(self.points)))

    def estimate(self, points: Complexes, start: Complexes | None = None) -> Estimate:
        """Inverse iteration at all points together, each sweep two triangular solves."""
        plain = super().estimate(points)
        if self.normal:
            return plain
        pivots = self._pivots(points)
        # The generic part keeps a start from being blind to a singular vector that has taken over.
        right = (
            self._generic if start is None else start + 0.03 * self._generic / len(pivots) ** 0.5
        )
        for _ in range(_COLD_SWEEPS if start is None else _WARM_SWEEPS):
            left = self._solve(pivots, right)
            left /= np.linalg.norm(left, axis=0)
            right = self._solve_adjoint(pivots, left)
            norms = np.linalg.norm(right, axis=0)
            right /= norms
        betas = np.where(np.isnan(norms), np.inf, norms) / self.size
        slopes = -betas * (right.conj() * left).sum(axis=0)
        better = betas > plain.betas
        return Estimate(
            np.maximum(betas, plain.betas), np.where(better, slopes, plain.slopes), right
        )

    def resolvent_norms(self, points: Complexes) -> Floats:
        if self.normal:
            return super().resolvent_norms(points)
        blocks = (self.blocks(part, -np.ones_like(part)) for part in self.batches(points))
        return 1 / np.concatenate([np.linalg.svd(b, compute_uv=False)[:, -1] for b in blocks])

    def response(self, points: Complexes) -> tuple[Complexes, Complexes]:
        if self.normal:
            return super().response(points)
        pivots = self._pivots(points)
        once = self._solve(pivots, self._generic)
        return once, self._solve(pivots, once) / self.size

    def blocks(self, y: Complexes, z: Complexes) -> Complexes:
        """Return the matrices y_k·I + z_k·A."""
        return np.asarray(
            y[:, None, None] * np.eye(len(self.points)) + z[:, None, None] * self.triangle
        )

    def batches(self, values: Complexes) -> list[Complexes]:
        """Split one value for each block into groups whose blocks fit in memory together."""
        count = -(-len(values) * self.triangle.size // _BATCH_ENTRIES)
        return np.array_split(values, max(1, min(count, len(values))))

    def evaluate(self, terms: InverseSum) -> Complexes:
        """Return the sum of inverses as a matrix, not finite if a term is singular."""
        if self.normal:
            return np.diag(terms(self.points))
        total = np.zeros_like(self.triangle)
        for w, y, z in zip(*map(self.batches, (terms.weights, terms.y, terms.z)), strict=True):
            for weight, block in zip(w, self.blocks(y, z), strict=True):
                inverse, singular = linalg.lapack.ztrtri(block.T, lower=1, overwrite_c=1)
                total += (np.inf if singular else weight) * inverse.T
        return total

    def _pivots(self, points: Complexes) -> Complexes:
        return np.asarray(self.size / (points - self.points[:, None]))

    def _solve(self, pivots: Complexes, given: Complexes) -> Complexes:
        """Back substitution in ζ − A over ``size``, with every ζ a column."""
        result = given * pivots
        for row in range(len(result) - 2, -1, -1):
            result[row] += self._unit[row, row + 1 :] @ result[row + 1 :] * pivots[row]
        return result

    def _solve_adjoint(self, pivots: Complexes, given: Complexes) -> Complexes:
        result = given.conj() * pivots
        for row in range(1, len(result)):
            result[row] += self._unit[:row, row] @ result[:row] * pivots[row]
        return result.conj()
