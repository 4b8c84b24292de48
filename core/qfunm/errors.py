"""The one error and the one warning that qfunm raises."""


class QfunmError(Exception):
    """A refusal. The message names the cause and what to try."""


class QfunmWarning(UserWarning):
    """The result is right, but rests on a guess or has an epsilon above the tolerance."""
