"""Planning time against the size of the matrix."""

from functools import partial

import pytest

import qfunm
from measuring import seconds
from support import non_normal

pytestmark = pytest.mark.benchmark


def test_growth_is_no_worse_than_cubic():
    qfunm.plan([[2]], "log")
    times = {}
    for size in (4, 16, 64, 640):
        matrix = non_normal(size, center=1.1, radius=1.6)
        each = {f: seconds(partial(qfunm.plan, matrix, f)) for f in ("log", "exp")}
        times[size] = max(each.values())
        print(
            f"\nn = {size}: " + ", ".join(f"{f} {time:.1f} s" for f, time in each.items()), end=""
        )
    assert times[64] < 10 * times[16]
    assert times[640] < 1000 * times[64]
