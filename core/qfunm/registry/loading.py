"""Loading one plugin, alone, so that a broken one harms only those who select it."""

import functools
import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qfunm.errors import QfunmError
from qfunm.registry import catalogue
from qfunm.registry.catalogue import BUILT_IN, REGISTERED, Entry, checked_kind
from qfunm.registry.diagnosis import refusal_for, unknown_option
from qfunm.registry.hooks import validated_hook
from qfunm.registry.options import Options, parse_selector

INTERFACES = {
    "quadrature": "QuadratureRule",
    "state_preparation": "StatePreparation",
    "inverse_polynomial": "InversePolynomial",
    "backend": "Backend",
    "function": "Function",
    "encoding": "Encoding",
    "method": "Method",
}
"""The public name of each kind's interface. It is looked up on use: one is in a higher layer."""

_ORIGIN = "_qfunm_origin"


def load(kind: str, name: str, /, **options: Any) -> Any:
    """Return the plugin of ``kind`` called ``name``, made with ``options``.

    ``name`` may carry options too, as ``name:key=value,...``, and may be ``distribution/name``
    where two distributions claim one name.

    Args:
        kind: A kind of plugin, such as ``"function"`` or ``"method"``.
        name: The plugin's name.
        **options: The plugin's own options.

    Returns:
        An instance, which can be passed wherever the name can.

    Raises:
        QfunmError: If the name is unknown or claimed twice, an option is wrong, or the plugin fails
            to load.

    Example:
        >>> qfunm.load("function", "exp", t=-2j).as_exponential() == -2j
        True
    """
    kind = checked_kind(kind)
    if not isinstance(name, str):
        raise QfunmError(f"A {kind}'s name must be text, not {type(name).__name__}. Give a name.")
    selector, written = parse_selector(name)
    if twice := sorted(written.keys() & options.keys()):
        raise QfunmError(f"The option {twice[0]!r} is in {name!r} and is a keyword. Give it once.")
    return _instantiate(catalogue.find(kind, selector), written | options)


def register(kind: str, name: str, component: object) -> None:
    """Make the instance ``component`` selectable as ``name`` in this process.

    Args:
        kind: A kind of plugin, such as ``"function"`` or ``"method"``.
        name: The name that will select it.
        component: An instance of that kind's base class.

    Raises:
        QfunmError: If the name cannot be used, or the component is of another kind.
    """
    kind = checked_kind(kind)
    _require_interface(kind, component, f"The component for {name!r}")
    if not isinstance(name, str) or not re.fullmatch(r"[^\s:/]+", name):
        raise QfunmError(f"{name!r} cannot name a plugin. Give text without spaces, ':' and '/'.")
    for entry in catalogue.entries(kind):
        if entry.name == name and entry.point is not None:
            raise QfunmError(
                f"The {kind} name {name!r} belongs to {entry.distribution}. Choose another name."
            )
    catalogue.registered[kind, name] = component
    _stamp(component, name, REGISTERED)


@functools.cache
def built_in(kind: str, name: str) -> Any:
    """Return qfunm's own plugin ``name``, whatever else is installed."""
    return load(kind, f"{BUILT_IN}/{name}")


def resolve(kind: str, choice: object, default: str | None = None) -> Any:
    """Return the component for a name, an instance, or ``None`` and a built-in ``default``."""
    if choice is None and default is not None:
        return built_in(kind, default)
    if isinstance(choice, str):
        # "numpy" is the default argument of every call that simulates, so no plugin may claim it.
        is_default = (kind, choice) == ("backend", "numpy")
        return built_in(kind, choice) if is_default else load(kind, choice)
    _require_interface(kind, choice, f"The {kind}")
    return choice


def name_of(component: object) -> str:
    """Return the name under which ``component`` was selected, or else its class's name."""
    return _origin(component)[0]


def describe(kind: str, component: object) -> str:
    """Name a component and its distribution, to begin a message."""
    name, distribution = _origin(component)
    source = "" if distribution in ("", BUILT_IN, REGISTERED) else f" (from {distribution})"
    return f"The {kind.replace('_', ' ')} {name!r}{source}"


def fault(kind: str, component: object, what: str) -> QfunmError:
    """Return the refusal that says ``what`` a component did wrong, and how to test it."""
    return QfunmError(
        f"{describe(kind, component)} {what}. Check it with `qfunm check {kind}`, or choose "
        "another."
    )


@contextmanager
def blame(kind: str, component: object) -> Iterator[None]:
    """Turn whatever a component raises into a refusal that names it."""
    try:
        yield
    except (QfunmError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise fault(kind, component, f"failed with {type(error).__name__}: {error}") from error


def _instantiate(entry: Entry, given: dict[str, Any]) -> Any:
    title = f"The {entry.kind} {entry.name!r} from {entry.distribution}"
    options = Options(given)
    if entry.point is None:
        title = f"The registered {entry.kind} {entry.name!r}"
        component = catalogue.registered[entry.kind, entry.name]
    else:
        hook = validated_hook(entry, title)
        try:
            component = hook(options=options)
        except QfunmError:
            raise
        except (Exception, SystemExit) as error:
            raise refusal_for(title, hook, error, given, options) from error
        _require_interface(entry.kind, component, f"What t{title[1:]} returned")
    if unknown := sorted(set(given) - options.asked):
        raise unknown_option(title, unknown[0], options.asked)
    _stamp(component, entry.name, entry.distribution)
    return component


def _require_interface(kind: str, component: object, title: str) -> None:
    interface = getattr(importlib.import_module(BUILT_IN), INTERFACES[kind])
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


def _origin(component: object) -> tuple[str, str]:
    # getattr would credit a wrapper that forwards attributes with the name of what it wraps.
    stamp: tuple[str, str] | None = getattr(component, "__dict__", {}).get(_ORIGIN)
    return stamp or (type(component).__name__, "")
