"""Listing plugins from real dist-info folders."""

import os
import subprocess
import sys
from importlib import metadata

import pytest

import qfunm
from qfunm.registry.catalogue import KINDS, entries

EXPLODES = "raise RuntimeError('imported')"
SDKS = {"qiskit", "qiskit_aer", "pennylane", "cirq"}


def modules_after(code, site=None):
    environment = os.environ | ({"PYTHONPATH": str(site)} if site else {})
    command = [sys.executable, "-c", f"import sys, qfunm\n{code}\nprint(*sys.modules)"]
    names = subprocess.check_output(command, text=True, env=environment).split()
    return {name.partition(".")[0] for name in names}


def test_an_entry_has_its_distribution_and_version(install):
    install("acme-rules", "quadrature:acme", EXPLODES)
    (entry,) = (entry for entry in entries("quadrature") if entry.name == "acme")
    assert (entry.kind, entry.distribution, entry.version) == ("quadrature", "acme-rules", "1.2")
    assert entry.missing_extra is None
    assert "acme" not in qfunm.available("function")


def test_listing_imports_no_plugin_and_no_numpy(install):
    site = install("acme", "backend:acme", EXPLODES)
    code = (
        "from qfunm.registry.catalogue import KINDS, entries\n"
        "assert 'acme' in qfunm.available('backend')\n"
        "[entry.missing_extra for kind in KINDS for entry in entries(kind)]"
    )
    assert not modules_after(code, site) & {"acme", "qfunm_plugins", "numpy", *SDKS}


def test_the_main_job_imports_no_sdk_and_no_other_plugin(install):
    site = install("acme", " ".join(f"{kind}:acme" for kind in KINDS), "")
    code = "from qfunm import *\nfunm([[1, 2], [0, 1]], 'exp', tol=1e-2).matrix()"
    modules = modules_after(code, site)
    assert "qfunm_plugins" in modules
    assert not modules & {"acme", *SDKS}


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("entry_points.txt", b"[qfunm.function]\nno equals sign\n"),
        ("entry_points.txt", b"[console_scripts]\nno equals sign\n"),
        ("entry_points.txt", b"[qfunm.function]\n\xff = acme\n"),
        ("METADATA", b""),
    ],
)
def test_damaged_metadata_hides_no_other_plugin(install, file, content):
    before = qfunm.available("function")
    site = install("acme", "function:acme", EXPLODES)
    (site / "acme-1.2.dist-info" / file).write_bytes(content)
    assert qfunm.available("function") == before
    assert qfunm.load("function", "cos")(0.0) == 1


def test_of_two_copies_the_one_that_would_be_imported_is_listed(install):
    install("acme-rules", "quadrature:acme", EXPLODES, version="1.0")
    install("Acme_Rules", "quadrature:acme", EXPLODES, version="2.0")
    assert [entry.version for entry in entries("quadrature") if entry.name == "acme"] == ["2.0"]


def test_a_backend_whose_sdk_is_absent_names_its_extra(tmp_path, monkeypatch):
    # qfunm's own metadata, with one package of an extra renamed to one that is not installed.
    own, info = metadata.distribution("qfunm"), tmp_path / "qfunm-0.1.0.dist-info"
    info.mkdir()
    (info / "entry_points.txt").write_text(own.read_text("entry_points.txt"))
    (info / "METADATA").write_text(own.read_text("METADATA").replace("qiskit-aer", "absent-aer"))
    monkeypatch.syspath_prepend(tmp_path)
    missing = {e.name: e.missing_extra for kind in KINDS for e in entries(kind) if e.missing_extra}
    assert missing == {"qiskit": "qiskit"}


def test_kinds_may_be_spelt_with_hyphens_and_a_wrong_one_gets_the_nearest():
    assert "sbm" in qfunm.available("state-preparation")
    with pytest.raises(qfunm.QfunmError, match="Did you mean 'backend'"):
        qfunm.available("backends")
