"""Two simpler planners, written apart from qfunm's, that its circuit cost is compared with."""

import itertools

import numpy as np
from scipy.optimize import minimize

from cost_cases import REFERENCES
from support import norm

SCALARS = {
    "exp": np.exp,
    "log": lambda u: u,
    "sqrt": lambda u: np.exp(u / 2),
    "invsqrt": lambda u: np.exp(-u / 2),
}


def polynomial_degree(kappa, delta):
    """Return the minimax polynomial's degree, by its closed form."""
    return 2 * np.log((1 + 1 / kappa) / delta) / np.log((kappa + 1) / (kappa - 1)) - 1


def polynomial_cost(kappa, mass, tol):
    """Return degree × alpha, with margin 0.99."""
    delta = min(tol / mass, 0.1)
    peak = np.interp(-np.log10(delta), [2, 3, 6, 10], [1.10, 1.29, 1.75, 2.22])
    return polynomial_degree(kappa, delta) * peak * mass / 0.99


def theorem_1_cost(matrix, name, tol):
    """Return the cost of the paper's Theorem 1 on its best circle, with the minimax polynomial."""
    alpha, eye = norm(matrix), np.eye(len(matrix))
    roots = np.exp(2j * np.pi * (np.arange(512) + 0.5) / 512)

    def cost(center, share):
        distance = norm(matrix - center * eye)
        room = 4 if name == "exp" else center - distance
        if room <= 0:
            return np.inf
        radius = distance + share * room
        nodes = center + radius * roots
        values = SCALARS[name](nodes if name == "exp" else np.log(nodes))
        mass = np.abs(values).mean() / (1 - distance / radius)
        kappa = (radius + alpha + abs(center)) / (radius - distance)
        return 2 * polynomial_degree(kappa, tol / mass) * 16 / 3 * mass

    middle = np.trace(matrix) / len(matrix)
    grid = itertools.product(middle + np.linspace(-1.5, 6, 151), np.linspace(0.05, 1, 20))
    return min(itertools.starmap(cost, grid)) / norm(REFERENCES[name](matrix))


def tuned_cost(matrix, name, tol):
    """Tune u = c + r·e^(iθ) + p·e^(−iθ) + q·e^(−2iθ) on 64 nodes by Nelder–Mead.

    The contour lies in the plane of log z, except for exp. The result is queries × alpha/‖f(A)‖.
    """
    modes = np.array([0, 1, -1, -2])
    waves = np.exp(2j * np.pi * np.outer(modes, np.arange(64)) / 64)
    expected, alpha, eye = REFERENCES[name](matrix), norm(matrix), np.eye(len(matrix))

    def log_cost(x):
        coefficients = np.ascontiguousarray(x).view(complex)
        u, du = coefficients @ waves, (coefficients * modes) @ waves / 64
        z, dz = (u, du) if name == "exp" else (np.exp(u), np.exp(u) * du)
        weights, inverses = SCALARS[name](u) * dz, np.linalg.inv(z[:, None, None] * eye - matrix)
        betas = np.linalg.norm(inverses, 2, axis=(1, 2))
        error = norm(np.tensordot(weights, inverses, 1) - expected)
        if error > 0.5 * tol:
            return 100 + np.log(error / tol)
        kappa = ((np.abs(z) + alpha) * betas).max()
        return np.log(polynomial_cost(kappa, np.abs(weights) @ betas, tol - error))

    spectrum = np.linalg.eigvals(matrix) + 0j
    points = spectrum if name == "exp" else np.log(spectrum)
    spread = np.abs(points - points.mean()).max()
    starts = [np.array([points.mean(), spread + gap, 0, 0]).view(float) for gap in (0.5, 1, 2)]
    best = min(starts, key=log_cost)
    for _ in range(2):
        simplex = np.vstack([best, best + 0.2 * np.eye(8)])
        options = {"initial_simplex": simplex, "maxfev": 1000}
        best = minimize(log_cost, best, method="Nelder-Mead", options=options).x
    return np.exp(log_cost(best)) / norm(expected)
