"""What every rule checks before it computes."""

from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

import qfunm

Floats: TypeAlias = NDArray[np.float64]


def checked_count(rule: qfunm.QuadratureRule, domain: qfunm.Domain, count: object) -> int:
    """Return ``count`` as an integer, or refuse a request that ``rule`` cannot meet."""
    if domain not in rule.domains:
        offered = " or ".join(sorted(map(str, rule.domains)))
        raise qfunm.QfunmError(f"{type(rule).__name__} has no nodes on {domain}. Give {offered}.")
    if not isinstance(count, Integral) or isinstance(count, bool) or int(count) < 1:
        raise qfunm.QfunmError(f"The node count is {count!r}. Give a whole number of at least 1.")
    return int(count)
