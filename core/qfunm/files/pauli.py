"""Pauli sums, as lines of ``coefficient STRING``."""

import cmath
import re

from qfunm.errors import QfunmError
from qfunm.files import limits
from qfunm.files.cells import finite_number, is_value, number
from qfunm.files.decoding import Line
from qfunm.files.messages import quoted
from qfunm.files.options import DECIMAL, Options

_SEPARATORS = ' \t\u00a0,;*"'
_LAST_WORD = re.compile(f"[^{_SEPARATORS}]*+")
_STRING = re.compile("[IXYZ]++")
_SPACED_SIGN = re.compile(r"^([-+\u2212])\s++")


def is_pauli_sum(lines: list[Line]) -> bool:
    """Say whether the last line, or most of the last few, are terms."""
    terms = [
        bool(_STRING.fullmatch(string)) and is_value(coefficient)
        for coefficient, string in (_split(line) for line in lines[-8:])
    ]
    return bool(terms) and (terms[-1] or 2 * sum(terms) >= len(terms))


def read_pauli_sum(lines: list[Line], options: Options, notes: list[str]) -> dict[str, complex]:
    """Return the coefficient of each string, adding those of a string that repeats."""
    limits.require_entries(len(lines))
    terms: dict[str, complex] = {}
    titles, length = [], 0
    for line in lines:
        coefficient, string = _split(line)
        if not coefficient and not string:
            continue
        if not terms and not is_value(coefficient or string) and not _STRING.fullmatch(string):
            titles.append(line)
            continue
        length = length or len(string)
        if not _STRING.fullmatch(string) or len(string) != length:
            raise QfunmError(
                f"Line {line.number}, cell 2 is {quoted(string)}, which is not a Pauli string of "
                f"length {length}. Write a coefficient, then one of I, X, Y and Z for each qubit."
            )
        value = _coefficient(coefficient, f"Line {line.number}, cell 1", options.decimal)
        terms[string] = terms.get(string, 0.0) + value
        if not cmath.isfinite(terms[string]):
            raise QfunmError(f"The sum is not finite after line {line.number}. Scale it down.")
    if titles:
        first, last = titles[0], titles[-1]
        span = f"line {first.number}" if first is last else f"lines {first.number} to {last.number}"
        notes.append(f"Took {span} as a title ({quoted(first.text)}).")
    return terms


def _split(line: Line) -> tuple[str, str]:
    text = line.text.strip().strip(_SEPARATORS)
    # Matching from the far end keeps a long line linear.
    word = _LAST_WORD.match(text[::-1])
    cut = len(text) - (word.end() if word else 0)
    return _SPACED_SIGN.sub(r"\1", text[:cut].rstrip(_SEPARATORS)), text[cut:]


def _coefficient(cell: str, where: str, decimal: str | None) -> float | complex:
    if decimal is None and "," in cell:
        point, comma = number(cell), number(cell, ",")
        if point is not None and comma is not None:
            raise QfunmError(
                f"{where} is {quoted(cell)}, whose comma may be a decimal mark or may group "
                f"thousands. Name the decimal mark with {DECIMAL}."
            )
        decimal = "," if point is None else "."
    return finite_number(cell, where, decimal or ".")
