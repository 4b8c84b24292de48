"""One cell of text as a number."""

import cmath
import re
import unicodedata

from qfunm.errors import QfunmError
from qfunm.files.messages import quoted

SPREADSHEET_ERROR = r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|WERT!|ZAHL!|NV\b)"

# NFKC would also turn 10² into 102, so it is applied to the full-width forms alone.
_ASCII = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)}
_ASCII |= dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013"), "-")
_ASCII |= dict.fromkeys(map(ord, "\u00a0\u2009\u202f"), "\u00a0") | {0x2019: "'"}

_MISSING = re.compile(
    rf"[-+]?(?:nan|inf|infinity|∞)|n/?a|<na>|null|none|missing|\?|-++|{SPREADSHEET_ERROR}", re.I
)
_WHOLE = re.compile(r"[-+]?[0-9]{1,18}")


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{group}'\u00a0][0-9]{{3}})++(?![0-9])|[0-9]++)"
    # "1." is how numpy prints a number, but "1," is a number and a separator.
    fraction = r"\.[0-9]*+" if mark == "." else ",[0-9]++"
    size = rf"(?:{whole}(?:{fraction})?|[{mark}][0-9]++)(?:[ed][-+]?[0-9]++)?"
    unit = r"(?:\*?(?:im|[ij]))"
    # Older numpy writes a negative imaginary part as "+-".
    return re.compile(
        rf"(?P<real>[-+]?{size})(?:\s*+(?P<sign>\+-|[-+])\s*+(?P<imag>{size})?{unit})?"
        rf"|(?P<pure>[-+]?{size}){unit}",
        re.I,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ",'\u00a0"),
    ",": str.maketrans("dD,", "ee.", ".'\u00a0"),
}


def number(cell: str, decimal: str = ".") -> float | complex | None:
    """Return the number that ``cell`` spells, or ``None``. It is infinite if it overflows."""
    text = cell if cell.isascii() else cell.translate(_ASCII)
    bracketed = text.startswith("(") and text.endswith(")")
    match = _GRAMMARS[decimal].fullmatch(text[1:-1].strip() if bracketed else text)
    if match is None:
        return None
    real, sign, imag, pure = match.groups()
    table = _TO_PYTHON[decimal]
    if pure:
        return complex(0.0, float(pure.translate(table)))
    if sign:
        size = float((imag or "1").translate(table))
        return complex(float(real.translate(table)), size if sign == "+" else -size)
    # Accountants write -2 as (2), so brackets alone are not dropped.
    return None if bracketed else float(real.translate(table))


def is_number(cell: str) -> bool:
    """Say whether ``cell`` is a number with either decimal mark."""
    return number(cell) is not None or number(cell, ",") is not None


def is_value(cell: str) -> bool:
    """Say whether ``cell`` is a number, or stands where a number is missing."""
    return is_number(with_leading_minus(cell)) or _MISSING.fullmatch(cell) is not None


def with_leading_minus(cell: str) -> str:
    """Rewrite the ledger spellings (2.5) and 2.5- as -2.5, and leave anything else."""
    if cell.endswith("-"):
        size = cell[:-1]
    elif cell.startswith("(") and cell.endswith(")") and cell[-2] not in "ijmIJM":
        size = cell[1:-1]
    else:
        return cell
    return f"-{size}" if is_number(f"-{size}") else cell


def finite_number(cell: str, where: str, decimal: str = ".", advice: str = "") -> float | complex:
    """Return the finite number in ``cell``, or refuse it by its place."""
    value = number(cell, decimal)
    if value is not None and cmath.isfinite(value):
        return value
    if not cell:
        problem = "is empty. Write 0 if it is zero."
    elif value is not None:
        problem = f"is {quoted(cell)}, which is not finite in double precision. Scale the matrix."
    elif _MISSING.fullmatch(cell):
        problem = f"is {quoted(cell)}, which is not a finite number. Replace it with one."
    else:
        problem = f"is {quoted(cell)}, which is not a number. Write it like -1.5, 2e-3 or 1+2j."
    raise QfunmError(f"{where} {problem}{advice}")


def whole(cell: str, where: str) -> int:
    """Return the size or index in ``cell``, or refuse it by its place."""
    if not _WHOLE.fullmatch(cell):
        raise QfunmError(
            f"{where} is {quoted(cell)}, which is not a size or an index. Write a whole number "
            "of at most 18 digits."
        )
    return int(cell)
