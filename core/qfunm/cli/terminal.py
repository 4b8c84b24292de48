"""Writing to stdout and stderr. Whatever is written stays text: no markup and no escapes."""

import codecs
import io
import json
import shutil
import sys
import textwrap
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import TextIO

from rich.console import Console
from rich.text import Text

from qfunm.files.messages import escaped

_PIPED_WIDTH = 100
_SPELLINGS = {
    "×": "x",
    "±": "+/-",
    "−": "-",
    "–": "-",
    "≤": "<=",
    "≥": ">=",
    "‖": "||",
    "…": "...",
    "·": "*",
    "π": "pi",
}


class ClosedOutput(Exception):
    """Stdout failed. Typer would turn a bare ``OSError`` into the status of a failed check."""

    def __init__(self, error: OSError) -> None:
        super().__init__(error)
        self.error = error


def tolerate_any_encoding() -> None:
    """Make the standard streams spell out the characters that their encoding lacks."""
    codecs.register_error("qfunm", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="qfunm")


def _spelt(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(c, ascii(c)[1:-1]) for c in missing), error.end


def is_terminal(stream: TextIO | None) -> bool:
    """Say whether a person is reading ``stream``. It is ``None`` if the shell closed it."""
    return stream is not None and stream.isatty()


def width() -> int:
    """Return the columns that a result may fill."""
    return shutil.get_terminal_size().columns if is_terminal(sys.stdout) else _PIPED_WIDTH


def plain(text: str, style: str = "") -> Text:
    """Return ``text`` made safe to print."""
    return Text(escaped(text), style)


def show(*lines: Text | str) -> None:
    """Print lines of a result on stdout."""
    console = Console(file=io.StringIO(), force_terminal=is_terminal(sys.stdout))
    with console.capture() as captured:
        for line in lines:
            console.print(plain(line) if isinstance(line, str) else line, soft_wrap=True)
    _write(captured.get())


def show_json(value: object) -> None:
    """Print ``value`` on stdout as one line of JSON."""
    _write(json.dumps(value, allow_nan=False) + "\n")


def _write(text: str) -> None:
    try:
        print(text, end="", flush=True)
    except OSError as error:
        raise ClosedOutput(error) from error


def note(message: str) -> None:
    """Print a message on stderr: wrapped for a person, and on one line for a log."""
    lines = [escaped(message)]
    if is_terminal(sys.stderr):
        lines = wrapped(message, shutil.get_terminal_size().columns)
    # Nobody is left to tell if stderr itself fails.
    if sys.stderr is not None:
        with suppress(OSError):
            print(*lines, sep="\n", file=sys.stderr, flush=True)


def complain(message: str) -> None:
    """Print a refusal on stderr."""
    note(f"Error: {message}")


def wrapped(text: str, columns: int, first: str = "") -> list[str]:
    """Break ``text`` between words, hanging from ``first``. Names and flags stay whole."""
    return textwrap.wrap(
        escaped(text),
        max(columns, len(first) + 20),
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def table(
    rows: Sequence[Sequence[Text | str]],
    *,
    right: Collection[int] = (),
    indent: int = 0,
    gap: int = 2,
) -> list[Text]:
    """Align cells in columns, those in ``right`` to the right. A cell is never cut short."""
    cells = [[plain(c) if isinstance(c, str) else c for c in row] for row in rows]
    count = max(map(len, cells), default=0)
    widths = [max(row[i].cell_len for row in cells if i < len(row)) for i in range(count)]
    lines = []
    for row in cells:
        line = Text(" " * indent)
        for index, cell in enumerate(row):
            padding = " " * (widths[index] - cell.cell_len)
            line += Text.assemble(*((padding, cell) if index in right else (cell, padding)))
            line += " " * gap
        line.rstrip()
        lines.append(line)
    return lines


def heading(*titles: str) -> list[Text]:
    """Return the first row of a table."""
    return [plain(title, "bold") for title in titles]
