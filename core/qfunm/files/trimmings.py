"""What people add to a table beyond a header and labels: a rule, and a column of remarks."""

from qfunm.files.cells import is_number, is_value
from qfunm.files.delimiters import Row


def without_rule(rows: list[Row]) -> tuple[list[Row], Row | None]:
    """Take out a row of dashes under the header, as Markdown draws it or "no unit" is written."""
    for index, row in enumerate(rows):
        if any(map(is_number, row.cells)):
            break
        dashes = [cell for cell in row.cells if cell]
        if index and len(dashes) > 1 and not any(cell.strip("-:") for cell in dashes):
            return rows[:index] + rows[index + 1 :], row
    return rows, None


def without_remarks(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """Take out a last column that holds a word in every row of numbers, and return those words."""
    top = next((k for k, row in enumerate(rows) if any(map(is_number, row.cells))), len(rows))
    body = rows[top:]
    if len(body) < 2 or not all(_ends_in_word(row, len(body[0].cells)) for row in body):
        return rows, []
    width = len(body[0].cells)
    trimmed = [
        row._replace(cells=row.cells[:-1])
        if len(row.cells) == width and any(row.cells[:-1])
        else row
        for row in rows
    ]
    return trimmed, [row.cells[-1] for row in body]


def _ends_in_word(row: Row, width: int) -> bool:
    *others, last = row.cells
    # "2 i" is an imaginary number with a stray space, and never 2 with a remark.
    is_word = last[:1].isalpha() and not is_value(last) and not is_number(f"1{last}")
    return is_word and len(row.cells) == width and any(others)
