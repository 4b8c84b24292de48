import errno
import json
import os
import stat
import warnings

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from qfunm.errors import QfunmError
from qfunm.files.reading import read_matrix, read_vector
from qfunm.files.writing import ARRAY_SUFFIXES, check_writable, write_array, write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes, links and pipes")
SHAPES = st.sampled_from([(1,), (2,), (3,), (1, 1), (2, 2), (3, 3)])
FINITE = {"allow_nan": False, "allow_infinity": False}


@pytest.mark.parametrize("suffix", [*ARRAY_SUFFIXES, ".NPY", ".Csv"])
@given(array=arrays(st.sampled_from([float, complex]), SHAPES, elements=FINITE))
def test_what_is_written_reads_back_exactly(tmp_path_factory, suffix, array):
    path = tmp_path_factory.getbasetemp() / f"written{suffix}"
    write_array(path, array)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.array_equal((read_matrix if array.ndim == 2 else read_vector)(path), array)


def test_other_programs_read_what_is_written(tmp_path):
    matrix = np.random.default_rng(0).normal(size=(3, 6)).view(complex)
    for suffix in ARRAY_SUFFIXES:
        write_array(tmp_path / f"a{suffix}", matrix)
    assert np.array_equal(np.load(tmp_path / "a.npy"), matrix)
    assert np.array_equal(np.loadtxt(tmp_path / "a.csv", complex, delimiter=","), matrix)
    assert np.array_equal(scipy.io.mmread(tmp_path / "a.mtx"), matrix)
    parts = json.loads((tmp_path / "a.json").read_text())
    assert parts == {"real": matrix.real.tolist(), "imag": matrix.imag.tolist()}


@pytest.mark.parametrize("array", [[[np.nan]], [], 3, np.ones((2, 3)), np.ones((1, 1, 1)), ["a"]])
def test_what_would_not_read_back_is_refused(tmp_path, array):
    with pytest.raises(QfunmError, match=r"a\.csv"):
        write_array(tmp_path / "a.csv", array)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "is a directory"),
        ("new.csv/", "is a directory"),
        ("absent/a.csv", "does not exist"),
        ("a.xlsx", r"\.npy, \.csv, \.mtx, \.json"),
        ("x" * 300 + ".csv", "Choose another name"),
    ],
)
def test_unwritable_paths(tmp_path, name, message):
    with pytest.raises(QfunmError, match=message):
        check_writable(f"{tmp_path}/{name}", ARRAY_SUFFIXES)


def failing(error):
    def fail(*args, **options):
        raise error

    return fail


def test_missing_permission(tmp_path, monkeypatch):
    # Faked, because the superuser may write anywhere.
    (tmp_path / "old").write_text("old")
    monkeypatch.setattr("os.access", lambda *args: False)
    monkeypatch.setattr("tempfile.TemporaryFile", failing(OSError(errno.EACCES, "No permission")))
    for name in ("old", "new"):
        with pytest.raises(QfunmError, match="permission"):
            check_writable(tmp_path / name)


def test_checking_leaves_nothing(tmp_path):
    check_writable(tmp_path / "a.PNG", [".png"])
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("step", ["os.fsync", "os.replace"])
@pytest.mark.parametrize(
    ("error", "raised"),
    [(OSError(errno.ENOSPC, "No space"), QfunmError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_leaves_the_old_file_alone(tmp_path, monkeypatch, step, error, raised):
    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(step, failing(error))
    with pytest.raises(raised):
        write_atomically(tmp_path / "a", b"new")
    assert os.listdir(tmp_path) == ["a"]
    assert (tmp_path / "a").read_text() == "old"


@posix
def test_modes_and_links(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    link.symlink_to("target")
    umask = os.umask(0o027)
    try:
        write_atomically(link, b"first")
        assert stat.S_IMODE(target.stat().st_mode) == 0o640
        target.chmod(0o664)
        write_atomically(link, b"second")
    finally:
        os.umask(umask)
    assert link.is_symlink()
    assert (target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (b"second", 0o664)


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"through")
        assert reader.read() == b"through"
    assert pipe.is_fifo()
