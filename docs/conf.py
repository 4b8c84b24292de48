"""Sphinx's settings for the manual."""

from importlib.metadata import version as installed

project = "qfunm"
release = installed("qfunm")
extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["_build", "examples"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_show_copyright = False
html_theme_options = {"page_width": "1100px", "description": "Matrix functions as quantum circuits"}


def escape_bars(app, what, name, value, options, lines):
    """Docstrings use bars for moduli and kets, where reStructuredText sees substitutions."""
    lines[:] = [line.replace("|", r"\|") for line in lines]


def setup(app):
    app.connect("autodoc-process-docstring", escape_bars)
