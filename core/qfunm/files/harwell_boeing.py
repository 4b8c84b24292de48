"""Harwell-Boeing and Rutherford-Boeing files of assembled matrices.

``scipy.io.hb_read`` refuses symmetric storage and scaled formats, so it is not used.
"""

import re
from collections.abc import Iterator

import numpy as np

from qfunm.errors import QfunmError
from qfunm.files import limits
from qfunm.files.arrays import Dense, Sparse, Symmetry, from_entries
from qfunm.files.cells import whole
from qfunm.files.decoding import Line
from qfunm.files.fortran import Field, Format, fields, parse_formats, real

SUFFIX = re.compile(r"\.(?:hb|rb|[rcip][ushzr]a)")

_TYPE = re.compile(r"\s*+([rcipq][ushzr][ae])((?:\s++[0-9]++){3,4})\s*+", re.I)
_SYMMETRIES: dict[str, Symmetry] = {"s": "symmetric", "h": "hermitian", "z": "skew-symmetric"}


def is_harwell_boeing(lines: list[str]) -> bool:
    """Say whether the third line gives a matrix type and the fourth Fortran formats."""
    return len(lines) > 3 and bool(_TYPE.fullmatch(lines[2])) and lines[3].lstrip()[:1] == "("


def read_harwell_boeing(lines: list[str], notes: list[str]) -> Sparse:
    """Return the matrix, without any right-hand sides that follow it."""
    kind, shape, count = _parse_type(lines)
    formats = parse_formats(Line(4, lines[3]), 2 if kind[0] == "p" else 3)
    # A fifth count announces right-hand sides, and with them a fifth line of header.
    top = 5 if "".join(lines[1].split()[4:5]).strip("0") else 4
    rest = (Line(number, text) for number, text in enumerate(lines[top:], top + 1) if text.strip())
    pointers = _indices(rest, formats[0], shape[1] + 1, count + 1, "column pointers")
    if pointers[0] != 0 or pointers[-1] != count or (np.diff(pointers) < 0).any():
        raise QfunmError(
            f"The column pointers from line {top + 1} on do not rise from 1 to {count + 1}, as the "
            f"{count} entries declared in line 3 require. Correct them or that count."
        )
    rows = _indices(rest, formats[1], count, shape[0], "row indices")
    columns = np.repeat(np.arange(shape[1]), np.diff(pointers))
    values = np.ones(count)
    if kind[0] != "p":
        stored = list(fields(rest, formats[2], count * (1 + (kind[0] == "c")), "values"))
        _require_whole_last_field(stored, len(lines))
        values = np.array([real(field, formats[2]) for field in stored])
    entries = values.view(np.complex128) if kind[0] == "c" else values
    return from_entries(shape, rows, columns, entries, _SYMMETRIES.get(kind[1], "general"), notes)


def _parse_type(lines: list[str]) -> tuple[str, tuple[int, int], int]:
    match = _TYPE.fullmatch(lines[2]) if len(lines) > 3 else None
    if match is None:
        raise QfunmError(
            "The Harwell-Boeing header is truncated or damaged. Line 3 must give the type and "
            "size, as in 'RUA 67 67 294', and line 4 the Fortran formats."
        )
    kind = match[1].lower()
    if kind[2] == "e" or kind[0] == "q":
        raise QfunmError(
            f"Line 3 gives the type {kind.upper()}, which is elemental or keeps its values in "
            "another file. Save the matrix assembled, with its values."
        )
    sizes = [whole(cell, f"Line 3, cell {k}") for k, cell in enumerate(match[2].split(), 2)]
    limits.require_dimensions((sizes[0], sizes[1]))
    limits.require_entries(sizes[2])
    return kind, (sizes[0], sizes[1]), sizes[2]


def _indices(lines: Iterator[Line], layout: Format, count: int, most: int, what: str) -> Dense:
    indices = []
    for field in fields(lines, layout, count, what):
        index = whole(field.text, field.place)
        if not 1 <= index <= most:
            raise QfunmError(
                f"{field.place} is {index}, but {what} run from 1 to {most}. Correct it, or the "
                "size in line 3."
            )
        indices.append(index - 1)
    return np.array(indices, dtype=np.int64)


def _require_whole_last_field(stored: list[Field], line_count: int) -> None:
    """Refuse a file that stops inside its last value, where 1.5E+03 would read as 1.5."""
    if len(stored) < 2 or stored[-1].line < line_count:
        return
    *others, last = (len(field.text.partition(".")[2]) for field in stored)
    if last < min(others):
        raise QfunmError(
            f"{stored[-1].place} is shorter than the other values and ends the file, which seems "
            "truncated. Copy the file again, or end it with a newline if it is whole."
        )
