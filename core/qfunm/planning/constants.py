"""The constant that a contour takes out of f, to be added back as one cheap term."""

from dataclasses import replace

import numpy as np

from qfunm.numbers import EPS
from qfunm.planning.contours import Contour
from qfunm.planning.problem import Problem


def with_constant(problem: Problem, contour: Contour) -> Contour:
    """Take out of f the constant that lightens the weights most: a weighted geometric median."""
    waves = np.exp(2j * np.pi * np.outer([0, 1, -1], np.arange(32)) / 32)
    ellipses = contour.coefficients[:, :3]
    zeta, stretch, f = (a.ravel() for a in contour.values(ellipses @ waves))
    speed = ((ellipses * [0, 1, -1]) @ waves).ravel()
    # The constant term's own weight pulls towards 0, less strongly as it is spared the peak.
    shares = np.abs(stretch * speed) / 32 * problem.spectrum.least_norms(zeta)
    pull = np.append(shares, 1 / problem.polynomials.peak(problem.tol))
    values = np.append(f, 0)
    median = (pull @ values) / pull.sum()
    for _ in range(8):
        gaps = np.abs(values - median)
        share = pull / np.maximum(gaps / gaps.max(), EPS)
        median = (share @ values) / share.sum()
    # The iteration only creeps towards a value that f takes all along a loop, as sign does.
    nearest = values[np.abs(values - median).argmin()]
    if nearest and pull @ np.abs(values - nearest) <= pull @ np.abs(values - median):
        median = nearest
    return replace(contour, constant=complex(median)) if np.isfinite(median) else contour
