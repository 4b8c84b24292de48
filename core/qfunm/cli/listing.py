"""``qfunm plugins``: what is installed, from metadata alone."""

from collections import Counter

from rich.text import Text

from qfunm.cli.terminal import heading, plain, show, show_json, table
from qfunm.registry.catalogue import KINDS, Entry, entries


def selectors(kind: str) -> dict[str, Entry]:
    """Return the plugins of ``kind`` by what selects each: ``distribution/name`` in a clash."""
    found = entries(kind)
    claims = Counter(entry.name for entry in found)
    return {e.name if claims[e.name] == 1 else f"{e.distribution}/{e.name}": e for e in found}


def list_plugins(as_json: bool) -> None:
    """Print each plugin's kind, name, distribution and version, and any extra that it needs."""
    found = [pair for kind in KINDS for pair in selectors(kind).items()]
    if as_json:
        keys = ("kind", "name", "distribution", "version", "missing_extra")
        show_json([{key: getattr(entry, key) for key in keys} for _, entry in found])
        return
    rows: list[list[Text | str]] = [[*heading("kind", "name", "distribution", "version")]]
    for selector, entry in found:
        clash = f"select as {selector}" if selector != entry.name else ""
        remark = f"needs qfunm[{extra}]" if (extra := entry.missing_extra) else clash
        name = plain(entry.name, "cyan")
        rows.append([entry.kind, name, entry.distribution, entry.version, plain(remark, "yellow")])
    show(*table(rows))
