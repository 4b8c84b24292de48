"""The conformance suite: mathematical checks for each kind of plugin."""

from qfunm.testing.report import Report, Result
from qfunm.testing.runner import check, parametrize_with_checks

__all__ = ["Report", "Result", "check", "parametrize_with_checks"]
