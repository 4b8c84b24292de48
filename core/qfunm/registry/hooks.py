"""Importing one plugin and validating its hook, in a pluggy manager that a failure discards."""

from typing import Any

import pluggy

from qfunm.errors import QfunmError
from qfunm.progress import hookspec
from qfunm.registry.catalogue import Entry
from qfunm.registry.options import Options


def validated_hook(entry: Entry, title: str) -> Any:
    """Return the caller of the plugin's hook ``qfunm_<kind>``. ``title`` begins each refusal."""
    plugin = _imported(entry, title)
    name = f"qfunm_{entry.kind}"
    remedy = f"Its author must define `{name}(options)` or `{name}()`, marked @qfunm.hookimpl."
    manager = pluggy.PluginManager("qfunm")
    manager.add_hookspecs(type("Specification", (), {name: staticmethod(_specification)}))
    try:
        manager.register(plugin)
    except Exception as error:
        cause = " ".join(str(error).split())
        raise QfunmError(f"{title} has a wrong hook: {cause}. {remedy}") from error
    hook = getattr(manager.hook, name)
    if not hook.get_hookimpls():
        raise QfunmError(f"{title} has no hook {name}. {remedy}")
    if hook.get_hookimpls()[0].kwargnames:
        # pluggy never passes the caller's value to an argument that has a default.
        raise QfunmError(f"{title} has a hook argument with a default value. {remedy}")
    return hook


def _imported(entry: Entry, title: str) -> object:
    assert entry.point is not None
    try:
        return entry.point.load()
    except (Exception, SystemExit) as error:
        extra = entry.extra
        remedy = (
            f"Install the extra {extra!r}, qfunm[{extra}]: in a checkout, pip install '.[{extra}]'."
            if extra and isinstance(error, ImportError)
            else "Install what it needs, report it to its authors, or choose another."
        )
        raise QfunmError(
            f"{title} failed on import with {type(error).__name__}: {error}. {remedy}"
        ) from error


@hookspec(firstresult=True)
def _specification(options: Options) -> object:
    """Return the component, made with ``options``."""
