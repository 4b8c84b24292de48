"""Telling a wrong option from a broken plugin, by what its hook raised."""

import difflib
import inspect
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import ModuleType
from typing import Any

from qfunm.errors import QfunmError
from qfunm.registry.options import Options

_UNEXPECTED = re.compile(r"(\S+)\(\) got an unexpected keyword argument '([^']*)'")
_NO_ARGUMENTS = re.compile(r"\S+\(\) takes no arguments")


def unknown_option(title: str, key: str, valid: set[str] | None) -> QfunmError:
    """Return the refusal of the option ``key``. ``valid`` is ``None`` if it cannot be known."""
    names = sorted(map(str, valid or ()))
    close = difflib.get_close_matches(key, names, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    remedy = f"Valid options: {', '.join(names)}." if names else "It takes no options."
    if valid is None:
        remedy = "Its documentation has the valid ones."
    return QfunmError(f"{title} has no option {key!r}.{guess} {remedy}")


def refusal_for(
    title: str, error: BaseException, given: Mapping[str, Any], options: Options
) -> QfunmError:
    """Return the refusal for a hook that raised ``error`` when it was ``given`` options."""
    key = error.args[0] if isinstance(error, KeyError) and error.args else None
    if isinstance(key, str) and key in options.asked and key not in given:
        got = ", ".join(given) or "none"
        return QfunmError(f"{title} needs the option {key!r}, and got {got}. Add {key}=value.")
    if isinstance(error, TypeError):
        # `**options` reads every key that is left, so only the others show what is valid.
        consumed = options.asked - set(options)
        if (found := _UNEXPECTED.match(str(error))) and found[2] in given:
            keywords = _keywords_of(found[1], error)
            return unknown_option(
                title, found[2], None if keywords is None else keywords | consumed
            )
        if _NO_ARGUMENTS.match(str(error)) and (passed := options.asked & set(options)):
            return unknown_option(title, min(passed), consumed)
    return QfunmError(
        f"{title} could not be made: {type(error).__name__}: {error}. Check its options, or "
        "choose another."
    )


def _keywords_of(name: str, error: BaseException) -> set[str] | None:
    """Return the keywords of the callable that Python's ``TypeError`` calls ``name``."""
    for candidate in _in_scope(error):
        # Anything may be in a plugin's scope, and looking at it may raise anything.
        with suppress(Exception):
            function = candidate.__init__ if inspect.isclass(candidate) else candidate
            if inspect.isfunction(function) and function.__qualname__ == name:
                return {
                    parameter.name
                    for parameter in inspect.signature(candidate).parameters.values()
                    if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
                }
    return None


def _in_scope(error: BaseException) -> Iterator[Any]:
    """Yield what the frame that made the call can name, directly or through one module."""
    frame, _ = list(traceback.walk_tb(error.__traceback__))[-1]
    values = [*frame.f_locals.values(), *frame.f_globals.values()]
    yield from values
    for value in values:
        if isinstance(value, ModuleType):
            yield from list(vars(value).values())
