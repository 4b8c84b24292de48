"""The multiple of the identity to take out of a matrix so that its oracle has the least alpha."""

import numpy as np
from scipy import optimize, sparse

from qfunm.matrices.sources import Source
from qfunm.matrices.structured import PauliSum, Toeplitz
from qfunm.numbers import Complexes, Floats, spectral_norm

_LEAST_GAIN = 1e-6


def shifted(source: Source) -> "tuple[complex, Source] | None":
    """Return c and A − cI as the same type of source, c nearly minimising its encoding's alpha.

    Return ``None`` if no shift lowers alpha, or if A is a multiple of the identity.
    """
    if isinstance(source, PauliSum):
        terms = dict(source)
        center = terms.pop("I" * source.num_qubits, 0)
        return (center, PauliSum(terms)) if center and any(terms.values()) else None
    if isinstance(source, Toeplitz):
        bands = source.bands
        center = bands.pop(0, 0)
        if not center or not _has_entries(bands, source):
            return None
        return center, Toeplitz(bands, source.size, source.periodic)
    return _dense(source) if isinstance(source, np.ndarray) else _sparse(source)


def _has_entries(bands: dict[int, complex], source: Toeplitz) -> bool:
    """Periodic bands that meet may cancel."""
    if source.periodic:
        return any(
            v + bands.get(k - source.size * (1 if k > 0 else -1), 0) for k, v in bands.items()
        )
    return any(bands.values())


def _dense(matrix: Complexes) -> tuple[complex, Complexes] | None:
    identity = np.eye(len(matrix))
    if np.array_equal(matrix, matrix[0, 0] * identity):
        return None
    mean = _middle(matrix.diagonal())
    centered = matrix - mean * identity
    scale = float(np.abs(centered).max())
    unit = centered.real / scale + 1j * (centered.imag / scale)
    offset = _nearest_scalar(unit if unit.imag.any() else unit.real)
    # The norm is convex in c, and for these matrices symmetric about the real axis.
    symmetric = not matrix.imag.any() or np.array_equal(matrix, matrix.conj().T)
    center = mean + scale * (offset.real if symmetric else offset)
    remainder = matrix - center * identity
    if spectral_norm(remainder) >= (1 - _LEAST_GAIN) * spectral_norm(matrix):
        return None
    remainder.flags.writeable = False
    return center, remainder


def _middle(points: Complexes) -> complex:
    """Return the centre of the bounding box, which is exact if all points are equal."""
    real, imaginary = (x.min() + (x.max() / 2 - x.min() / 2) for x in (points.real, points.imag))
    return complex(real, imaginary)


def _nearest_scalar(matrix: Complexes | Floats) -> complex:
    """Minimise ‖A − cI‖₂ by cutting planes, one SVD a step.

    Every unit v gives ‖A − cI‖² ≥ |c|² − 2 Re(conj(c)·v†Av) + ‖Av‖², with equality for the top
    singular vector of A − cI.
    """
    quotients, squares = np.empty(0, dtype=np.complex128), np.empty(0)
    trial, best, least = 0j, 0j, np.inf
    steps, accuracy = (30, 1e-5) if len(matrix) <= 100 else (6, 1e-2)
    for _ in range(steps):
        shift = trial if np.iscomplexobj(matrix) else trial.real
        _, singular, right = np.linalg.svd(matrix - shift * np.eye(len(matrix)))
        if singular[0] < least:
            best, least = trial, singular[0]
        vectors = right[:16].conj().T
        images = matrix @ vectors
        quotients = np.append(quotients, (vectors.conj() * images).sum(axis=0))
        squares = np.append(squares, (np.abs(images) ** 2).sum(axis=0))
        trial, floor = _lowest_point(quotients / least, squares / least**2)
        trial *= least
        if floor >= (1 - accuracy) ** 2:
            break
    return complex(best)


def _lowest_point(quotients: Complexes, squares: Floats) -> tuple[complex, float]:
    """Minimise the largest of |c|² − 2 Re(conj(c)·quotients) + squares."""
    planes = np.column_stack([2 * quotients.real, 2 * quotients.imag, np.ones(len(squares))])

    def height(x: Floats) -> float:
        return float(x[0] ** 2 + x[1] ** 2 + x[2])

    def slope(x: Floats) -> Floats:
        return np.array([2 * x[0], 2 * x[1], 1])

    result = optimize.minimize(
        height,
        [0.0, 0.0, float(squares.max())],
        jac=slope,
        constraints=optimize.LinearConstraint(planes, lb=squares),
        method="SLSQP",
        tol=1e-10,
    )
    return complex(result.x[0], result.x[1]), float(result.fun)


def _sparse(
    matrix: "sparse.csr_array[np.complex128]",
) -> "tuple[complex, sparse.csr_array[np.complex128]] | None":
    """Minimise √(‖A − cI‖₁‖A − cI‖∞)."""
    diagonal = matrix.diagonal()
    rest = abs(matrix - sparse.diags_array(diagonal))
    rows: Floats = rest.sum(axis=1)
    columns: Floats = rest.sum(axis=0)

    def alpha(center: complex) -> float:
        distances = np.abs(diagonal - center)
        return float(np.sqrt((distances + rows).max()) * np.sqrt((distances + columns).max()))

    center = _middle(diagonal)
    spread, start = float(np.abs(diagonal - center).max()), alpha(center)
    if spread:
        axes = np.array([1, 1j] if diagonal.imag.any() else [1]) * spread

        def relative(x: Floats) -> float:
            return alpha(center + complex(x @ axes)) / start

        result = optimize.minimize(
            relative,
            np.zeros(len(axes)),
            method="Nelder-Mead",
            options={"initial_simplex": np.eye(len(axes) + 1, len(axes), -1) / 2, "maxfev": 100},
        )
        center += complex(result.x @ axes)
    if not start or alpha(center) >= (1 - _LEAST_GAIN) * alpha(0):
        return None
    remainder = sparse.csr_array(matrix - sparse.diags_array(np.full(len(diagonal), center)))
    remainder.eliminate_zeros()
    return center, remainder
