"""Delimited text: CSV and its relatives."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from qfunm.errors import QfunmError
from qfunm.files import limits
from qfunm.files.arrays import Dense
from qfunm.files.cells import finite_number, number, with_leading_minus
from qfunm.files.decoding import Line
from qfunm.files.delimiters import Row, split_rows
from qfunm.files.layout import Layout, find_layout
from qfunm.files.messages import quoted
from qfunm.files.options import DECIMAL, HEADER, LABELS, Options

# On these characters float() agrees with cells.number(), and is many times faster.
_PLAIN = re.compile(r"[-+.0-9eE]*+")
_OVERRIDE = f"Use {HEADER} and {LABELS} to say whether there is a header row or a label column."


def read_table(lines: list[Line], options: Options, notes: list[str]) -> Dense:
    """Return the numbers of a table, and note every line and column that was left out."""
    rows, delimiter = split_rows(lines, options, notes)
    if not rows:
        raise QfunmError("The file is empty, or holds only comments. Write the numbers in it.")
    layout = find_layout(rows, options)
    limits.require_dense(layout.shape)
    decimal = options.decimal or _decimal_mark(layout, delimiter, notes)
    _rewrite_ledger_signs(layout, notes)
    values = np.array([_numbers(row, layout, decimal) for row in layout.body])
    took = f"Took {', '.join(layout.skipped())}. " if layout.skipped() else ""
    if not options.fits(layout.shape):
        raise QfunmError(
            f"{options.misfit(layout.shape)} The numbers run from line {layout.body[0].line} to "
            f"line {layout.body[-1].line}, cell {len(layout.body[-1].cells)}. {took}{_OVERRIDE}"
        )
    if _guessed(layout, options):
        notes.append(took + _OVERRIDE)
    if order := layout.column_order():
        # f(A) has a meaning only if row k and column k stand for the same thing.
        notes.append(
            "The header lists the row labels in another order, so the columns were put in the "
            "order of the rows. Rename the columns to keep them as they stand."
        )
        return values[:, order]
    return values


def _guessed(layout: Layout, options: Options) -> bool:
    return bool(
        layout.titles
        or layout.total
        or layout.rule
        or layout.remarks
        or (layout.header and options.header is None)
        or (layout.labelled and options.labels is None)
    )


def _cells(layout: Layout, holding: str) -> Iterator[tuple[Row, int]]:
    """Yield the place of each cell of numbers that contains one of some characters."""
    pattern = re.compile(f"[{re.escape(holding)}]")
    for row in layout.body:
        if pattern.search("".join(row.cells)):
            indices = range(layout.start, len(row.cells))
            yield from ((row, k) for k in indices if pattern.search(row.cells[k]))


def _place(row: Row, index: int) -> str:
    return f"Line {row.line}, cell {index + 1}"


def _decimal_mark(layout: Layout, delimiter: str, notes: list[str]) -> str:
    """Return the decimal mark, never taking 1.234 or 1,234 for a thousand unasked."""
    # Only semicolons between cells hint at a country where the point groups thousands.
    semicolons = delimiter == ";" and len(layout.body[0].cells) > 1
    if not semicolons and next(_cells(layout, ","), None) is None:
        return "."
    proof: dict[str, str] = {}
    doubt: dict[str, str] = {}
    for row, index in _cells(layout, ".,"):
        cell = row.cells[index]
        marks = [mark for mark in ".," if number(with_leading_minus(cell), mark) is not None]
        found, mark = (proof, marks[0]) if len(marks) == 1 else (doubt, ".,"["," in cell])
        if marks and mark not in found:
            found[mark] = f"line {row.line}, cell {index + 1} ({quoted(cell)})"
    seen = doubt | proof
    if len(seen) == 2:
        raise QfunmError(
            f"The decimal mark seems to be a point in {seen['.']} and a comma in {seen[',']}. "
            f"Use one mark throughout, or name it with {DECIMAL} if the other groups thousands."
        )
    mark = next(iter(seen), ".")
    if doubt and not proof:
        problem = f"The '{mark}' in {doubt[mark]} may be a decimal mark or may group thousands."
        if delimiter != ";":
            raise QfunmError(f"{problem} Name the decimal mark with {DECIMAL}.")
        notes.append(f"{problem} Took it as a decimal mark; if not, name that with {DECIMAL}.")
    return mark


def _rewrite_ledger_signs(layout: Layout, notes: list[str]) -> None:
    """Read (2.5) and 2.5- as negative, in a table that has no other way to say so."""
    changes = []
    for row, index in _cells(layout, "(-\u2212"):
        cell = row.cells[index]
        if cell.lstrip("(").startswith(("-", "\u2212")) or cell.endswith("j)"):
            return
        if with_leading_minus(cell) != cell:
            changes.append((row, index))
    if changes:
        row, index = changes[0]
        notes.append(
            f"{_place(row, index)} is {quoted(row.cells[index])}. Took it and cells like it as "
            "negative, as in a ledger; if they are not, write them as plain numbers."
        )
    for row, index in changes:
        row.cells[index] = with_leading_minus(row.cells[index])


def _numbers(row: Row, layout: Layout, decimal: str) -> Dense:
    cells = row.cells[layout.start :]
    if decimal == "." and _PLAIN.fullmatch("".join(cells)):
        with suppress(ValueError):
            values = list(map(float, cells))
            if math.isfinite(sum(values)):
                return np.array(values)
    advice = f" {_OVERRIDE}" if row is layout.body[0] else ""
    return np.array(
        [
            finite_number(cell, _place(row, index), decimal, advice)
            for index, cell in enumerate(cells, layout.start)
        ]
    )
