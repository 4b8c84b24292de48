import sys
import textwrap

import pytest

from qfunm.registry import catalogue, loading


@pytest.fixture(autouse=True)
def fresh_registry(monkeypatch):
    """Forget what was registered, and the built-ins that earlier tests left in the cache."""
    monkeypatch.setattr(catalogue, "registered", {})
    loading.built_in.cache_clear()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution on ``sys.path`` as an installer would: a module and a dist-info folder.

    ``points`` are "kind:name" pairs, which all point to the module. Returns the new folder.
    """
    modules = []

    def run(distribution, points, source, version="1.2"):
        module = distribution.lower().replace("-", "_")
        site = tmp_path / f"site{len(modules)}"
        info = site / f"{module}-{version}.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(
            f"Metadata-Version: 2.1\nName: {distribution}\nVersion: {version}\n"
        )
        pairs = (point.split(":") for point in points.split())
        (info / "entry_points.txt").write_text(
            "".join(f"[qfunm.{kind}]\n{name} = {module}\n" for kind, name in pairs)
        )
        header = "import numpy as np\nimport qfunm\n"
        (site / f"{module}.py").write_text(header + textwrap.dedent(source))
        monkeypatch.syspath_prepend(site)
        modules.append(module)
        return site

    yield run
    for module in modules:
        sys.modules.pop(module, None)
