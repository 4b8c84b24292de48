"""The example package, built and installed by pip into a folder of its own."""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.linalg import tanhm

from support import ROOT, norm

EXAMPLE = ROOT / "docs" / "examples" / "qfunm-clenshaw-curtis"

# With the build backend at hand, pip needs no network.
OFFLINE = ["--no-build-isolation", "--no-index"] if importlib.util.find_spec("hatchling") else []
PIP_INSTALL = ["-m", "pip", "install", "--no-deps", *OFFLINE]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Install the example, and return a way to run Python with it, from a copy of its folder."""
    folder = tmp_path_factory.mktemp("example")
    copy, site = shutil.copytree(EXAMPLE, folder / "source"), folder / "site"

    def run(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=copy,
            env=os.environ | {"PYTHONPATH": str(site)},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    run(*PIP_INSTALL, "--target", site, copy)
    return run


def test_its_own_tests_pass(python):
    output = python("-m", "pytest", "-v", "-p", "no:hypothesispytest").stdout
    assert "test_the_rule_conforms[converges-on-the-interval] PASSED" in output
    assert "test_tanh_conforms[declares-every-singularity] PASSED" in output


def test_its_readme_selects_it_from_python(python):
    (code,) = re.findall(r"```python\n(.*?)```", (EXAMPLE / "README.md").read_text(), re.DOTALL)
    assert python("-c", code + "print(F.dimension)").stdout == "2\n"


def test_the_command_line_selects_it(python):
    file = EXAMPLE.parent / "drift.csv"
    flags = ["--quadrature", "clenshaw-curtis", "--tol", "1e-3", "--json"]
    result = json.loads(python("-m", "qfunm.cli", "run", "tanh:beta=0.1", file, *flags).stdout)
    matrix = np.array(result["matrix"]["real"]) + 1j * np.array(result["matrix"]["imag"])
    assert result["components"]["quadrature"] == "clenshaw-curtis"
    assert norm(matrix - tanhm(0.1 * np.loadtxt(file, delimiter=","))) <= result["epsilon"] <= 1e-3


def test_the_command_line_lists_and_checks_it(python):
    listing = python("-m", "qfunm.cli", "plugins").stdout
    assert re.search(r"clenshaw-curtis .*qfunm-clenshaw-curtis .*1\.0\.0", listing)
    verdict = python("-m", "qfunm.cli", "check", "quadrature", "clenshaw-curtis").stdout
    assert re.search(r"passed +converges-on-the-interval", verdict)


def test_the_command_line_refuses_an_unknown_option_with_the_valid_ones(python):
    done = python("-m", "qfunm.cli", "plan", "tanh:b=2", EXAMPLE.parent / "drift.csv", status=2)
    assert "Valid options: beta." in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr


def test_the_first_plugin_of_the_manual_installs_as_printed(python, tmp_path):
    page = (ROOT / "docs" / "plugins.md").read_text()
    for language, file in (("python", "qfunm_midpoint.py"), ("toml", "pyproject.toml")):
        (tmp_path / file).write_text(re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1])
    python(*PIP_INSTALL, "--target", "../site", tmp_path)
    verdict = python("-m", "qfunm.cli", "check", "quadrature", "midpoint").stdout
    assert re.search(r"passed +quadrature midpoint", verdict)
