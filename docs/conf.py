"""Sphinx's settings for the manual's site. `scripts/site` builds it."""

import re
from typing import Any

import texinterp

project, release, author, copyright = (
    "texinterp",
    texinterp.__version__,
    "The texinterp authors",
    "The texinterp authors",
)
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", "texinterp"
myst_heading_anchors = 3
default_role = "literal"  # So that backticks mean in a docstring what they mean in Markdown.
autodoc_default_options = {"members": True}
autodoc_member_order, autodoc_typehints, napoleon_use_ivar = "bysource", "none", True


def _add_menu(app: Any, name: str, source: list[str]) -> None:
    """The site's menu follows the tables of `index.md`, which so stays plain Markdown."""
    for section in source[0].split("\n## ")[1:] if name == "index" else ():
        title, pages = section.partition("\n")[0], re.findall(r"^\| \[.*?\]\((.*?)\.md\)", section, re.MULTILINE)
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {title}", *pages, "```", ""])


def _escape_bars(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In a docstring, bars stand for a norm. reStructuredText would take them for a substitution."""
    lines[:] = [line.replace("|", r"\|") for line in lines]


def _hide_private_arguments(
    app: Any, kind: str, name: str, thing: Any, options: Any, signature: str | None, returned: str | None
) -> tuple[str, None] | None:
    """Users never make these themselves."""
    return ("", None) if name.endswith((".Result", ".Barycenter", ".Note", ".Stage")) else None


def setup(app: Any) -> None:
    app.connect("source-read", _add_menu)
    app.connect("autodoc-process-docstring", _escape_bars)
    app.connect("autodoc-process-signature", _hide_private_arguments)
