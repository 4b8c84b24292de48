"""The matrices on which circuit cost is measured."""

import numpy as np
from scipy import linalg

REFERENCES = {
    "exp": linalg.expm,
    "log": linalg.logm,
    "sqrt": linalg.sqrtm,
    "invsqrt": lambda a: linalg.inv(linalg.sqrtm(a)),
}

_UP = np.eye(8, k=1)
LAPLACIAN = 2 * np.eye(8) - _UP - _UP.T
DRIFT = LAPLACIAN + (_UP - _UP.T) / 2


def jordan(value, size=4):
    return value * np.eye(size) + np.eye(size, k=1)


# Function, name, matrix, and the cost at tol = 1e-6 of a four-coefficient contour with 64 nodes
# that Nelder–Mead has tuned: the baseline that the planner is held against.
TEN_CASES = [
    ("log", "laplacian8", LAPLACIAN, 1671),
    ("sqrt", "laplacian8", LAPLACIAN, 1201),
    ("invsqrt", "laplacian8", LAPLACIAN, 879),
    ("log", "drift8", DRIFT, 1203),
    ("sqrt", "drift8", DRIFT, 798),
    ("invsqrt", "drift8", DRIFT, 482),
    ("exp", "-drift8", -DRIFT, 158),
    ("log", "jordan4(2)", jordan(2), 157),
    ("sqrt", "jordan4(2)", jordan(2), 93),
    ("exp", "jordan4(-1)", jordan(-1), 95),
]
