"""Build the site with ``sphinx-build docs docs/_build``."""

import re
from typing import Any

from sphinx.application import Sphinx

from skwind import __version__

project = "skwind"
author = "the skwind developers"
copyright = f"2026, {author}"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
html_theme = "furo"
default_role = "literal"
myst_heading_anchors = 3
napoleon_use_ivar = True
autodoc_typehints = "none"
autodoc_member_order = "bysource"


def _escape_underscores(app: Sphinx, *details: Any) -> None:
    """Keep a fitted attribute in a shape, such as ``(n_lags_,)``, from being read as a link."""
    lines = details[-1]
    for i, line in enumerate(lines):
        if "shape" in line and not line.lstrip().startswith(">>>"):
            lines[i] = re.sub(r"(?<=[a-z])_(?=[ ,)])", r"\\_", line)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _escape_underscores, priority=900)
