"""Numbers in fixed-width fields, as a Fortran format such as (1P3D24.15) lays them out."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from qfunm.errors import QfunmError
from qfunm.files.decoding import Line
from qfunm.files.messages import quoted

_GROUP = re.compile(r"\((?:[^()]++|\([^()]*+\))*+\)")
_FORMAT = re.compile(
    r"(?:(?P<scale>[-+]?[0-9]{1,2})P,?)?(?P<repeat>[1-9][0-9]{0,3})?"
    r"\(?(?:(?P<inner>[-+]?[0-9]{1,2})P,?)?(?P<letter>ES|EN|[IEDFG])(?P<width>[1-9][0-9]{0,2})"
    r"(?:\.(?P<digits>[0-9]{1,3}))?(?:E[0-9])?\)?"
)
# Fortran drops the letter from an exponent of three digits: 1.5-100.
_REAL = re.compile(
    r"([-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++))(?:(?:[EDQ]|(?=[-+]))([-+]?[0-9]{1,4}))?", re.I
)


@dataclass(frozen=True)
class Format:
    """``repeat`` fields a line, each ``width`` wide with ``digits`` decimals, times 10^scale."""

    repeat: int
    width: int
    digits: int
    scale: int


class Field(NamedTuple):
    """The text of one field, and where it stands."""

    line: int
    cell: int
    text: str

    @property
    def place(self) -> str:
        """The line and cell, for a message."""
        return f"Line {self.line}, cell {self.cell}"


def parse_formats(line: Line, count: int) -> list[Format]:
    """Return the first ``count`` formats on a line."""
    groups = _GROUP.findall(line.text[:200].upper().replace(" ", ""))[:count]
    formats = []
    for match in filter(None, (_FORMAT.fullmatch(group[1:-1]) for group in groups)):
        is_real = match["letter"] != "I"
        digits, scale = int(match["digits"] or 0), int(match["inner"] or match["scale"] or 0)
        repeat, width = int(match["repeat"] or 1), int(match["width"])
        formats.append(Format(repeat, width, digits * is_real, scale * is_real))
    if len(formats) < count:
        raise QfunmError(
            f"Line {line.number}, {quoted(' '.join(line.text.split()))}, does not hold {count} "
            "Fortran formats that qfunm reads. Write them like (16I5), (4E20.12) or (1P3D24.15)."
        )
    return formats


def fields(lines: Iterator[Line], layout: Format, count: int, what: str) -> Iterator[Field]:
    """Yield ``count`` fields, taking as many lines as they fill."""
    for done in range(0, count, layout.repeat):
        line = next(lines, None)
        if line is None:
            raise QfunmError(
                f"The file is truncated: it ends after {done} of {count} {what}. Copy it again."
            )
        wanted = min(layout.repeat, count - done)
        # Fields may touch, but some writers (scipy's too) make them narrower than they declare.
        texts = line.text.split()
        if len(texts) != wanted:
            starts = range(0, wanted * layout.width, layout.width)
            texts = [line.text[start : start + layout.width].replace(" ", "") for start in starts]
        for cell, text in enumerate(texts, 1):
            field = Field(line.number, cell, text)
            if not text:
                raise QfunmError(
                    f"{field.place} is empty, so the {what} are truncated or do not follow their "
                    "format. Copy the file again, or correct the format."
                )
            yield field


def real(field: Field, layout: Format) -> float:
    """Read a field as Fortran does.

    The scale applies only without an exponent, and the format's decimals only without a point.
    """
    if match := _REAL.fullmatch(field.text):
        exponent = int(match[2]) if match[2] else -layout.scale
        value = float(f"{match[1]}e{exponent - (0 if '.' in match[1] else layout.digits)}")
        if math.isfinite(value):
            return value
    raise QfunmError(
        f"{field.place} is {quoted(field.text)}, which is not a finite number. Replace it with one."
    )
