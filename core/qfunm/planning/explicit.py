"""An explicit matrix, reduced to Schur form once."""

import numpy as np
from scipy import linalg

from qfunm.matrices.inverse_sum import InverseSum
from qfunm.numbers import EPS, Complexes, Floats, spectral_norm
from qfunm.planning.spectrum import Estimate, Spectrum, scale_of

_BATCH_ENTRIES = 1 << 20
_COLD_SWEEPS = 6
_WARM_SWEEPS = 2


class ExplicitSpectrum(Spectrum):
    """All norms are unitarily invariant, so the triangular factor stands for A throughout."""

    def __init__(self, matrix: Complexes) -> None:
        self.size = scale_of(spectral_norm(matrix))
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
        if start is None:
            return self._iterate(points, self._generic, 2 * _COLD_SWEEPS)
        # The generic part keeps a start from being blind to a singular vector that has taken over.
        return self._iterate(points, start + 0.1 * self._generic / len(start) ** 0.5, _WARM_SWEEPS)

    def _iterate(self, points: Complexes, right: Complexes, sweeps: int) -> Estimate:
        """Inverse iteration at all points together, each sweep two triangular solves."""
        plain = super().estimate(points)
        if self.normal:
            return plain
        pivots = self._pivots(points)
        for _ in range(sweeps):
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

    def estimated_norms(self, points: Complexes) -> Floats:
        # One start is now and then nearly orthogonal to the singular vector; two seldom are.
        other = np.exp(1j * np.sqrt(2) * np.arange(len(self.points)) ** 3)[:, None]
        return np.maximum(
            *(self._iterate(points, x, _COLD_SWEEPS).betas for x in (self._generic, other))
        )

    def resolvent_norms(self, points: Complexes) -> Floats:
        if self.normal:
            return super().resolvent_norms(points)
        count = min(1 + len(points) * self.triangle.size // _BATCH_ENTRIES, len(points))
        blocks = (self.blocks(part, -np.ones_like(part)) for part in np.array_split(points, count))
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

    def evaluate(self, terms: InverseSum) -> Complexes:
        """Return the sum of inverses as a matrix, not finite if a term is singular."""
        if self.normal:
            return np.diag(terms(self.points))
        total = np.zeros_like(self.triangle)
        for weight, y, z in zip(terms.weights, terms.y, terms.z, strict=True):
            block = z * self.triangle
            block.flat[:: len(block) + 1] += y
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
