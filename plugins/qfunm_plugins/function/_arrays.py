"""The array types of the built-in functions."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Complexes: TypeAlias = NDArray[np.complex128]
Floats: TypeAlias = NDArray[np.float64]
Terms: TypeAlias = tuple[ArrayLike, ArrayLike, ArrayLike]
