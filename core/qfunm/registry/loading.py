"""Loading one plugin, alone, so that a broken one harms only those who select it."""

import functools
import inspect
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from typing import Any

import pluggy

from qfunm.errors import QfunmError
from qfunm.interfaces.components import (
    Backend,
    Encoding,
    InversePolynomial,
    QuadratureRule,
    StatePreparation,
)
from qfunm.interfaces.function import Function
from qfunm.progress import hookspec
from qfunm.registry import catalogue
from qfunm.registry.catalogue import BUILT_IN, Entry, checked_kind
from qfunm.registry.options import Options, parse_selector

INTERFACES: dict[str, type] = {
    "quadrature": QuadratureRule,
    "state_preparation": StatePreparation,
    "inverse_polynomial": InversePolynomial,
    "backend": Backend,
    "function": Function,
    "encoding": Encoding,
}

_ORIGIN = "_qfunm_origin"


def load(kind: str, name: str, /, **options: Any) -> Any:
    """Return the plugin of ``kind`` called ``name``, made with ``options``.

    ``name`` may carry options too, as ``name:key=value,...``, and may be ``distribution/name``
    where two distributions claim one name.
    """
    kind = checked_kind(kind)
    if not isinstance(name, str):
        raise QfunmError(f"A {kind}'s name must be text, not {type(name).__name__}. Give a name.")
    selector, written = parse_selector(name)
    return _instantiate(catalogue.find(kind, selector), written | options)


def register(kind: str, name: str, component: object) -> None:
    """Make the instance ``component`` selectable as ``name`` in this process."""
    kind = checked_kind(kind)
    _require_interface(kind, component, f"The component for {name!r}")
    if not isinstance(name, str) or not name or set(name) & set(":/"):
        raise QfunmError(f"{name!r} cannot name a plugin. Give text without ':' and '/'.")
    for entry in catalogue.entries(kind):
        if entry.name == name and entry.point is not None:
            raise QfunmError(
                f"The {kind} name {name!r} belongs to {entry.distribution}. Choose another name."
            )
    catalogue.registered[kind, name] = component
    _stamp(component, name, catalogue.REGISTERED)


@functools.cache
def built_in(kind: str, name: str) -> Any:
    """Return qfunm's own plugin ``name``, whatever else is installed."""
    return load(kind, f"{BUILT_IN}/{name}")


def resolve(kind: str, choice: object, default: str | None = None) -> Any:
    """Return the component for a name, an instance, or ``None`` and a built-in ``default``."""
    if choice is None and default is not None:
        return built_in(kind, default)
    if isinstance(choice, str):
        return load(kind, choice)
    _require_interface(kind, choice, f"The {kind}")
    return choice


def name_of(component: object) -> str:
    """Return the name under which ``component`` was selected, or else its class's name."""
    return str(getattr(component, _ORIGIN, (type(component).__name__,))[0])


def describe(kind: str, component: object) -> str:
    """Name a component and its distribution, to begin a message."""
    origin = getattr(component, _ORIGIN, None)
    source = f" (from {origin[1]})" if origin and origin[1] != BUILT_IN else ""
    return f"The {kind.replace('_', ' ')} {name_of(component)!r}{source}"


@contextmanager
def blame(kind: str, component: object) -> Iterator[None]:
    """Turn whatever a component raises into a refusal that names it."""
    try:
        yield
    except QfunmError:
        raise
    except Exception as error:
        raise QfunmError(
            f"{describe(kind, component)} failed with {type(error).__name__}: {error}. Check it "
            f"with `qfunm check {kind}`, or choose another."
        ) from error


def _instantiate(entry: Entry, given: dict[str, Any]) -> Any:
    title = f"The {entry.kind} {entry.name!r} from {entry.distribution}"
    if entry.point is None:
        _refuse_unknown(title, set(given), set())
        return catalogue.registered[entry.kind, entry.name]
    hook = _validated_hook(entry, entry.point, title)
    options = Options(given)
    try:
        component = hook(options=options)
    except QfunmError:
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, TypeError) and "unexpected keyword" in str(error):
            _refuse_unknown(title, set(given), _constructor_options(hook) or set(given))
        raise QfunmError(
            f"{title} could not be made: {type(error).__name__}: {error}. Check its options, or "
            "choose another."
        ) from error
    _require_interface(entry.kind, component, f"What {title[0].lower()}{title[1:]} returned")
    _refuse_unknown(title, set(given), options.asked)
    _stamp(component, entry.name, entry.distribution)
    return component


def _validated_hook(entry: Entry, point: Any, title: str) -> Any:
    """Import the plugin and register it in a manager of its own, which a failure discards."""
    try:
        plugin = point.load()
    except (Exception, SystemExit) as error:
        extra = entry.missing_extra or (entry.name if entry.distribution == BUILT_IN else None)
        remedy = (
            f"Install the extra {extra!r}, qfunm[{extra}]: in a checkout, pip install '.[{extra}]'."
            if extra and isinstance(error, ImportError)
            else "Install what it needs, report it to its authors, or choose another."
        )
        raise QfunmError(
            f"{title} failed on import with {type(error).__name__}: {error}. {remedy}"
        ) from error

    name = f"qfunm_{entry.kind}"
    remedy = f"Its author must define `{name}(options)` or `{name}()`, marked @qfunm.hookimpl."
    manager = pluggy.PluginManager("qfunm")
    manager.add_hookspecs(SimpleNamespace(**{name: _specification}))
    try:
        manager.register(plugin)
    except Exception as error:
        raise QfunmError(f"{title} has a wrong hook: {error}. {remedy}") from error
    hook = getattr(manager.hook, name)
    if not hook.get_hookimpls():
        raise QfunmError(f"{title} has no hook {name}. {remedy}")
    if hook.get_hookimpls()[0].kwargnames:
        # pluggy never passes the caller's value to an argument that has a default.
        raise QfunmError(f"{title} has a hook argument with a default value. {remedy}")
    return hook


@hookspec(firstresult=True)
def _specification(options: Options) -> object:
    """Return the component, made with ``options``."""


def _constructor_options(hook: Any) -> set[str]:
    """Return the options of a hook that passes them all to its component's constructor."""
    with suppress(Exception):
        return set(inspect.signature(type(hook(options=Options({})))).parameters) or {""}
    return set()


def _refuse_unknown(title: str, given: set[str], valid: set[str]) -> None:
    if unknown := sorted(given - valid):
        names = sorted(valid - {""})
        remedy = f"Valid options: {', '.join(names)}." if names else "It takes no options."
        raise QfunmError(f"{title} has no option {unknown[0]!r}. {remedy}")


def _require_interface(kind: str, component: object, title: str) -> None:
    interface = INTERFACES[kind]
    if not isinstance(component, interface):
        got = f"the class {component.__name__}" if isinstance(component, type) else None
        raise QfunmError(
            f"{title} is {got or f'of type {type(component).__name__}'}. It must be an instance "
            f"of qfunm.{interface.__name__}."
        )


def _stamp(component: object, name: str, distribution: str) -> None:
    """Let plans and messages call the component by the name that selected it."""
    with suppress(AttributeError):
        object.__setattr__(component, _ORIGIN, (name, distribution))
