import json
import os
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

from qfunm.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def array(self, key):
        return np.array(self.json[key]["real"]) + 1j * np.array(self.json[key]["imag"])

    def refuses(self, *phrases):
        assert (self.status, self.out) == (2, "")
        assert self.err.splitlines()[-1].startswith("Error: ")
        for phrase in phrases:
            assert phrase in self.err
        return True


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """A directory with a real and a complex non-normal matrix, and a 60-qubit Pauli sum."""
    monkeypatch.chdir(tmp_path)
    for name in ("FORCE_COLOR", "NO_COLOR", "COLUMNS", "TTY_COMPATIBLE", "TTY_INTERACTIVE"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "real.csv").write_text("2,0.5,0\n-0.25,1.5,0.5\n0,0.25,2.5\n")
    np.save("complex.npy", np.array([[2, 0.5j], [0.25 - 0.1j, 1.5 + 0.5j]]))
    (tmp_path / "large.txt").write_text(f"0.5 {'XZ' * 30}\n0.25 {'ZY' * 30}\n")


@pytest.fixture
def real(workplace):
    return np.loadtxt("real.csv", delimiter=",")


@pytest.fixture
def skewed(workplace):
    return np.load("complex.npy")


@pytest.fixture
def cli(capsys):
    """Run a command in this process: the words of ``line``, then further arguments as they are."""

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def spawn():
    """Start a command as a process of its own."""

    def start(line, *, env=None, python=(), **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        command = [sys.executable, *python, "-m", "qfunm.cli", *line.split()]
        return subprocess.Popen(command, env=os.environ | (env or {}), **streams)

    return start


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with one plugin on the path, laid out as pip would."""

    def write(distribution, kind, name, code):
        site = tmp_path / "site"
        record = site / f"{distribution}-1.2.dist-info"
        record.mkdir(parents=True)
        metadata = f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.2\n"
        (record / "METADATA").write_text(metadata)
        (record / "entry_points.txt").write_text(f"[qfunm.{kind}]\n{name} = {distribution}\n")
        (site / f"{distribution}.py").write_text(code)
        monkeypatch.syspath_prepend(site)
        monkeypatch.setenv("PYTHONPATH", str(site))
        installed.append(distribution)

    installed = []
    yield write
    for module in installed:
        sys.modules.pop(module, None)
