"""The one error and the one warning that qfunm raises."""

import inspect
import warnings


class QfunmError(Exception):
    """A refusal. The message names the cause and what to try."""


class QfunmWarning(UserWarning):
    """The result is right, but rests on a guess or has an epsilon above the tolerance."""


def warn(message: str) -> None:
    """Issue a ``QfunmWarning`` that points at the user's own line, however deep the call is."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("qfunm."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, QfunmWarning, stacklevel=level)
