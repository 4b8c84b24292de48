"""Reading takes time in proportion to the size of the file."""

import math
import time
from contextlib import suppress

import numpy as np
import pytest
from scipy import sparse
from scipy.io import hb_write, mmwrite

from qfunm.errors import QfunmError
from qfunm.files.reading import read_matrix
from qfunm.files.writing import write_array

pytestmark = pytest.mark.benchmark

SMALL, GROWTH = 2_500, 16


def square(count):
    return np.random.default_rng(0).normal(size=(math.isqrt(count),) * 2)


def decimal_commas(path, count):
    write_array(path, square(count))
    path.write_text(path.read_text().replace(",", ";").replace(".", ","))


def pauli(path, count):
    letters = np.random.default_rng(0).choice(list("IXYZ"), (count, 12))
    path.write_text("".join(f"0.125 {''.join(row)}\n" for row in letters))


WRITERS = {
    "real.csv": lambda path, count: write_array(path, square(count)),
    "complex.csv": lambda path, count: write_array(path, square(count) * (1 + 1j)),
    "decimal-commas.csv": decimal_commas,
    "real.json": lambda path, count: write_array(path, square(count)),
    "coordinate.mtx": lambda path, count: mmwrite(path, sparse.coo_array(square(count))),
    "assembled.rua": lambda path, count: hb_write(path, sparse.csc_array(square(count))),
    "pauli.txt": pauli,
}


def growth(path, write, read):
    seconds = []
    for count in (SMALL, GROWTH * SMALL):
        write(path, count)
        runs = []
        for _ in range(3):
            start = time.process_time()
            read(path)
            runs.append(time.process_time() - start)
        seconds.append(min(runs))
    return seconds[1] / seconds[0], seconds[1]


@pytest.mark.parametrize("name", WRITERS)
def test_reading_is_linear(tmp_path, name):
    ratio, seconds = growth(tmp_path / name, WRITERS[name], read_matrix)
    each = 1e6 * seconds / (GROWTH * SMALL)
    print(f"\n{name}: {each:.1f} µs an entry; time ×{ratio:.1f} for entries ×{GROWTH}")
    assert ratio < 2.5 * GROWTH


@pytest.mark.parametrize("piece", ["1", " ", "1 ", '"', ' "a', ",000", "(", "+ ", "a\n", "#", "%"])
def test_pathological_text_is_linear(tmp_path, piece):
    def write(path, count):
        path.write_text(f"1{piece * count}x #\n1 2\n3 x\n")

    def read(path):
        with suppress(QfunmError):
            read_matrix(path)

    ratio, _ = growth(tmp_path / "a.txt", write, read)
    assert ratio < 2.5 * GROWTH
