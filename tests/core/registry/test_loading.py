"""A bad plugin harms only those who select it."""

import importlib.abc
import pickle
import sys

import numpy as np
import pytest

import qfunm
from qfunm.registry import loading
from qfunm.registry.catalogue import KINDS, built_ins
from support import non_normal, norm

SQUARE = """
class Square(qfunm.Function):
    def __call__(self, z):
        return z * z
"""
GOOD = SQUARE + "@qfunm.hookimpl\ndef qfunm_function():\n    return Square()\n"
EXPLODES = "raise RuntimeError('imported')"


def hook(signature="", body="return Square()", marker="@qfunm.hookimpl"):
    return f"{SQUARE}\n{marker}\ndef qfunm_function({signature}):\n    {body}\n"


BROKEN = {
    "raises on import": ("raise RuntimeError('no licence')", "RuntimeError: no licence", True),
    "exits on import": ("raise SystemExit(3)", "SystemExit: 3", True),
    "has a syntax error": ("def (", "SyntaxError", True),
    "lacks a dependency": ("import absent_library", "No module named 'absent_library'", True),
    "has a wrong signature": (hook("settings"), "settings", True),
    "has a keyword-only argument": (hook("*, options"), "options", True),
    "raises in its hook": (hook(body="return 1 / 0"), "ZeroDivisionError", True),
    "leaves out a method": (hook(body="return qfunm.Function()"), "abstract", True),
    "has a default argument": (hook("options=None"), "default value", False),
    "has no marker": (hook(marker=""), "@qfunm.hookimpl", False),
    "has another kind's hook": (GOOD.replace("qfunm_function", "qfunm_backend"), "no hook", False),
    "returns nothing": (hook(body="Square()"), "NoneType", False),
    "returns the class": (hook(body="return Square"), "the class Square", False),
    "returns a callable": (hook(body="return np.exp"), "instance of qfunm.Function", False),
}


class Cube(qfunm.Function):
    def __call__(self, z):
        return z**3


def test_a_plugin_is_selected_by_name_and_named_in_the_plan(install):
    install("acme", "function:square", GOOD)
    A = non_normal(3)
    plan = qfunm.plan(A, "square", tol=1e-3)
    assert plan.components["function"] == "square"
    assert norm(plan.build().matrix() - A @ A) <= plan.epsilon <= 1e-3


def test_an_entry_point_may_name_an_object(install):
    source = SQUARE + (
        "class Plugin:\n"
        "    @qfunm.hookimpl\n"
        "    def qfunm_function(self):\n"
        "        return Square()\n"
        "plugin = Plugin()\n"
    )
    points = install("acme", "function:square", source) / "acme-1.2.dist-info" / "entry_points.txt"
    points.write_text("[qfunm.function]\nsquare = acme:plugin\nlost = acme:absent\n")
    assert qfunm.load("function", "square")(3) == 9
    with pytest.raises(qfunm.QfunmError, match=r"from acme .*absent"):
        qfunm.load("function", "lost")


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_plugin_is_refused_with_its_distribution_and_cause(install, fault):
    source, cause, is_chained = BROKEN[fault]
    install("acme-broken", "function:broken", source)
    install("acme-good", "function:square", GOOD)
    # A failure must leave nothing behind that changes the second attempt.
    for _ in range(2):
        with pytest.raises(qfunm.QfunmError) as refusal:
            qfunm.plan([[1]], "broken")
        assert "'broken' from acme-broken" in str(refusal.value)
        assert cause in str(refusal.value)
        assert (refusal.value.__cause__ is not None) == is_chained
    assert qfunm.load("function", "square")(3) == 9
    assert "broken" in qfunm.available("function")


def test_what_a_plugin_raises_later_names_it_too(install):
    install("acme", "function:square", GOOD.replace("return z * z", "raise OSError('offline')"))
    with pytest.raises(qfunm.QfunmError, match=r"'square' \(from acme\) failed with OSError: off"):
        qfunm.plan([[1]], "square")


def test_two_claims_on_one_name_are_refused_with_the_way_to_pick_one(install):
    install("acme-one", "function:square", GOOD)
    install("acme-two", "function:square", GOOD.replace("z * z", "-z * z"))
    with pytest.raises(qfunm.QfunmError, match="'acme-one/square' or 'acme-two/square'"):
        qfunm.load("function", "square")
    assert qfunm.load("function", "acme-one/square")(3) == 9
    assert qfunm.load("function", "Acme_Two/square")(3) == -9
    assert qfunm.available("function").count("square") == 1


def test_a_claim_on_a_built_in_name_does_not_win_silently(install):
    install("acme", "function:exp", GOOD)
    with pytest.raises(qfunm.QfunmError, match="'acme/exp' or 'qfunm/exp'"):
        qfunm.plan([[1]], "exp")
    assert qfunm.load("function", "qfunm/exp:t=2")(1) == np.exp(2)


def default_results():
    loading.built_in.cache_clear()
    A = non_normal(2)
    F = qfunm.funm(A, np.sqrt, tol=1e-2)
    G = qfunm.funm({"X": 0.5, "Z": 0.2j}, "qfunm/exp", tol=1e-2)
    H = qfunm.inverse(qfunm.encode(A), beta=1, tol=1e-2) + qfunm.diagonal([1, 2])
    return [
        F.circuit,
        G.circuit,
        H.circuit,
        F.matrix().tolist(),
        qfunm.apply(G, [1, 0]).state.tolist(),
        qfunm.trace(G, tol=0.5, seed=1).value,
        qfunm.logdet(A + A.conj().T, tol=0.5, seed=1).value,
    ]


def test_installing_plugins_changes_no_default_even_if_they_claim_every_built_in_name(install):
    before = default_results()
    names = [f"{kind}:{entry.name}" for kind in KINDS for entry in built_ins(kind)]
    install("aaa-first", " ".join(names + [f"{kind}:aaa" for kind in KINDS]), EXPLODES)
    assert default_results() == before


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gauss-legendr", "Did you mean 'gauss-legendre'"),
        ("Gauss_Laguerre", "Did you mean 'gauss-laguerre'"),
        ("nobody/trapezoidal", "Did you mean 'trapezoidal'"),
        ("zzz", r"'zzz'\. Choose from: double-exponential, "),
        ("", "Choose from"),
        (3, "must be text"),
    ],
)
def test_a_wrong_name_is_refused_with_the_nearest(name, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        qfunm.load("quadrature", name)


def test_a_built_in_whose_sdk_does_not_import_names_the_extra(monkeypatch):
    class Absent(importlib.abc.MetaPathFinder):
        def find_spec(self, name, path, target=None):
            if name == "cirq":
                raise ModuleNotFoundError("No module named 'cirq'")

    for name in ("cirq", "qfunm_plugins.backend.cirq_backend"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.setattr(sys, "meta_path", [Absent(), *sys.meta_path])
    with pytest.raises(qfunm.QfunmError, match=r"No module named 'cirq'.*qfunm\[cirq\]"):
        qfunm.encode([[1]]).export("cirq")


def test_a_registered_component_is_selected_under_each_of_its_names():
    cube = Cube()
    qfunm.register("function", "cube", cube)
    qfunm.register("function", "third", cube)
    assert qfunm.load("function", "cube") is cube
    assert {"cube", "third"} <= set(qfunm.available("function"))
    for name in ("cube", "third"):
        assert qfunm.plan([[1]], name, tol=1e-2).components["function"] == name
    with pytest.raises(qfunm.QfunmError, match="takes no options"):
        qfunm.load("function", "cube:n=1")


def test_registering_again_replaces():
    first, second = Cube(), Cube()
    qfunm.register("function", "cube", first)
    qfunm.register("function", "cube", second)
    assert qfunm.load("function", "cube") is second


@pytest.mark.parametrize(
    ("kind", "name", "component", "message"),
    [
        ("function", "exp", Cube(), "belongs to qfunm"),
        ("function", "cube", Cube, "the class Cube"),
        ("backend", "cube", Cube(), "instance of qfunm.Backend"),
        *(("function", name, Cube(), "cannot name") for name in ("", "a:b", "a/b", " a", None)),
    ],
)
def test_a_wrong_registration_is_refused(kind, name, component, message):
    with pytest.raises(qfunm.QfunmError, match=message):
        qfunm.register(kind, name, component)


def test_a_name_survives_pickling_and_is_not_lent_to_a_wrapper():
    class Wrapper(Cube):
        def __getattr__(self, name):
            return getattr(qfunm.load("function", "exp"), name)

    assert loading.name_of(pickle.loads(pickle.dumps(qfunm.load("function", "exp")))) == "exp"
    assert loading.name_of(Wrapper()) == "Wrapper"
