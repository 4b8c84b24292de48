"""What is installed, read from metadata alone. Nothing here imports a plugin."""

import difflib
import re
from dataclasses import dataclass
from importlib import metadata

from qfunm.errors import QfunmError

KINDS = (
    "quadrature",
    "state_preparation",
    "inverse_polynomial",
    "backend",
    "function",
    "encoding",
)
BUILT_IN = "qfunm"
REGISTERED = "registered"

registered: dict[tuple[str, str], object] = {}
"""The components given to ``register``, by kind and name."""


@dataclass(frozen=True)
class Entry:
    """One plugin's metadata. A component given to ``register`` has no entry point."""

    kind: str
    name: str
    distribution: str
    version: str
    point: metadata.EntryPoint | None

    @property
    def missing_extra(self) -> str | None:
        """The extra that a built-in backend needs and does not find. It bears the same name."""
        if (self.distribution, self.kind) != (BUILT_IN, "backend"):
            return None
        for requirement in metadata.requires(BUILT_IN) or ():
            if re.search(rf"extra == .{re.escape(self.name)}.$", requirement):
                try:
                    metadata.version(re.split(r"[^\w.-]", requirement)[0])
                except metadata.PackageNotFoundError:
                    return self.name
        return None


def checked_kind(kind: str) -> str:
    """Return ``kind`` as spelt in ``KINDS``. Hyphens may stand for underscores."""
    spelt = str(kind).replace("-", "_")
    if spelt not in KINDS:
        raise QfunmError(f"There is no plugin kind {kind!r}.{suggestion(spelt, list(KINDS))}")
    return spelt


def suggestion(name: str, choices: list[str]) -> str:
    """Return the sentences that point from a misspelt ``name`` to the valid ``choices``."""
    close = difflib.get_close_matches(name.lower(), choices, n=1, cutoff=0.5)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    return f"{guess} Choose from: {', '.join(choices)}."


def entries(kind: str) -> list[Entry]:
    """Return every plugin of ``kind``, by name."""
    kind = checked_kind(kind)
    found = [
        Entry(kind, point.name, point.dist.name, point.dist.version, point)
        for point in metadata.entry_points(group=f"qfunm.{kind}")
        if point.dist is not None
    ]
    found += [Entry(kind, name, REGISTERED, "", None) for key, name in registered if key == kind]
    return sorted(found, key=lambda entry: (entry.name, entry.distribution))


def built_ins(kind: str) -> list[Entry]:
    """Return the plugins of ``kind`` that come with qfunm."""
    distribution = metadata.distribution(BUILT_IN)
    points = distribution.entry_points.select(group=f"qfunm.{kind}")
    version = distribution.version
    return [Entry(kind, point.name, BUILT_IN, version, point) for point in points]


def available(kind: str) -> list[str]:
    """Return the names of the plugins of ``kind``, without importing any."""
    return sorted({entry.name for entry in entries(kind)})


def find(kind: str, selector: str) -> Entry:
    """Return the plugin that ``selector`` names, as ``name`` or ``distribution/name``."""
    distribution, _, name = selector.rpartition("/")
    known = built_ins(kind) if distribution == BUILT_IN else entries(kind)
    matches = [
        entry
        for entry in known
        if entry.name == name and _canonical(distribution) in ("", _canonical(entry.distribution))
    ]
    if not matches:
        names = sorted({entry.name for entry in known})
        raise QfunmError(f"Unknown {kind} {selector!r}.{suggestion(name, names)}")
    if len(matches) > 1:
        owners = " and ".join(entry.distribution for entry in matches)
        choices = " or ".join(f"'{entry.distribution}/{name}'" for entry in matches)
        raise QfunmError(
            f"The {kind} name {name!r} is claimed by {owners}. Pick one as {choices}, or "
            "uninstall the other."
        )
    return matches[0]


def _canonical(distribution: str) -> str:
    return re.sub(r"[-_.]+", "-", distribution).lower()
