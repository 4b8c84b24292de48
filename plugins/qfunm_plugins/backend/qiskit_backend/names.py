"""Names that are safe in Qiskit and in OpenQASM 3, whatever text they came from."""

import re
from collections.abc import Iterable

# Words of OpenQASM 3. Qiskit's writer renames most of them, but not those of later revisions.
_RESERVED = re.compile(
    "case|default|switch|nop|pragma|readonly|void|true|false|im|dt|ns|us|ms|s|pi|tau|euler|"
    "arccos|arcsin|arctan|ceiling|cos|exp|floor|log|mod|popcount|real|imag|rotl|rotr|sin|sqrt|tan"
)


def identifier(text: str) -> str:
    """Return ``text`` as ASCII letters, digits and underscores, with a letter first."""
    name = re.sub(r"[^A-Za-z0-9_]", "_", text)[:64]
    return name if name[:1].isalpha() else f"q{name}"


def register_names(labels: Iterable[str]) -> list[str]:
    """Return a distinct identifier for each label."""
    names: list[str] = []
    for label in labels:
        name = identifier(label)
        while name in names or _RESERVED.fullmatch(name):
            name += "_"
        names.append(name)
    return names
