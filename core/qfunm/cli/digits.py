"""Numbers as text, to the digits that their error supports."""

import math
from decimal import ROUND_CEILING, Context

import numpy as np

from qfunm.files.arrays import Dense

_MOST_DIGITS = 15
_MOST_ROWS = 16
_GAP = "..."
# Largest entries between these powers of ten are written without a common factor.
_PLAIN = range(-3, 7)


def bound(value: float, digits: int = 3) -> str:
    """Return an error bound rounded up, so that what is printed still holds."""
    return f"{float(Context(digits, ROUND_CEILING).create_decimal(repr(float(value)))):.{digits}g}"


def count(value: int) -> str:
    """Return a whole number with its thousands marked."""
    return f"{value:,}" if value < 10**15 else f"{value:.3e}"


def with_error(value: complex, error: float) -> str:
    """Return ``value ± error``, the value ending at the error's leading digit. A float is real."""
    values = np.array([value])
    power, decimals = _places(values, error / 10)
    shown = bound(error, 2)
    text = _cell(_scaled(values, power)[0], decimals, isinstance(value, complex))
    return f"({text}) × 1e{power} ± {shown}" if power else f"{text} ± {shown}"


def array_lines(array: Dense, error: float, columns: int) -> tuple[list[str], bool]:
    """Return a matrix or a vector within ``columns`` characters, and whether it is abridged."""
    matrix = array.reshape(len(array), -1)
    power, decimals = _places(matrix, error)
    is_complex = bool(np.abs(matrix.imag).max() > error)
    rows = _ends(len(matrix), _MOST_ROWS)
    for most in range(min(matrix.shape[1], columns // 3), 0, -1):
        kept = _ends(matrix.shape[1], max(most, 2))
        cells = [
            [
                _GAP
                if i is None or j is None
                else _cell(_scaled(matrix[i, j], power), decimals, is_complex)
                for j in kept
            ]
            for i in rows
        ]
        widths = [max(map(len, column)) + 2 for column in zip(*cells, strict=True)]
        if sum(widths) <= columns:
            break
    lines = ["".join(map(str.rjust, row, widths)) for row in cells]
    return [f"  1e{power} ×"] * bool(power) + lines, None in rows + kept


def _places(values: Dense, error: float) -> tuple[int, int]:
    """Return the power of ten to factor out, and the decimals whose last is worth ``error``."""
    largest = max(float(np.abs(values.real).max()), float(np.abs(values.imag).max()))
    leading = math.floor(math.log10(largest)) if largest else -300
    last = max(math.ceil(math.log10(max(error, 1e-300))), leading + 1 - _MOST_DIGITS)
    if largest < 10.0**last / 2 and last <= 0:
        return 0, min(-last, _MOST_DIGITS)
    leading = max(leading, last)
    is_plain = last <= 0 and (leading in _PLAIN or -9 <= last <= leading < 0)
    power = 0 if is_plain else leading
    return power, power - last


def _scaled(values: Dense, power: int) -> Dense:
    return np.asarray(values / 10.0**power)


def _cell(value: Dense | complex, decimals: int, is_complex: bool) -> str:
    number = complex(value)
    real = f"{number.real:z.{decimals}f}"
    return f"{real}{number.imag:+z.{decimals}f}j" if is_complex else real


def _ends(length: int, most: int) -> list[int | None]:
    """Return every index, or ``most`` from both ends with ``None`` for the rest."""
    if length <= most:
        return [*range(length)]
    return [*range(most - most // 2), None, *range(length - most // 2, length)]
