"""The table that a notebook shows for a value."""

from html import escape


def html_table(title: str, rows: dict[str, str]) -> str:
    """Return ``rows`` as a two-column HTML table, all text escaped."""
    body = "".join(f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in rows.items())
    return f"<table><caption>{escape(title)}</caption>{body}</table>"
