"""Render a page. The templates escape every text, so names cannot become markup."""

import os
import re
from base64 import b64encode
from collections.abc import Callable
from html import escape
from io import BytesIO
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from skwind import __version__
from skwind._utils.output import replacing
from skwind.report._table import fit_table


class Image(NamedTuple):
    """A PNG in base 64 that suits a phone, its caption, and perhaps one for wide screens."""

    data: str
    caption: str
    wide: str | None = None


def draw(
    caption: str, function: Callable[..., object], *arguments: Any, wide: bool = False, **more: Any
) -> Image:
    """Call a function that draws on `ax`."""

    def png(width: float, height: float) -> str:
        figure = Figure(figsize=(width, height), layout="constrained")
        function(*arguments, ax=figure.add_subplot(), **more)
        stream = BytesIO()
        figure.savefig(stream, format="png", dpi=160, metadata={"Software": None})
        return b64encode(stream.getvalue()).decode()

    return Image(png(4.5, 3.2), caption, png(10.5, 3.8) if wide else None)


def _prose(text: str) -> str:
    """Escape a text, and keep its dates from breaking at their hyphens."""
    return re.sub(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?", r"<time>\g<0></time>", escape(text))


def write_page(path: str | os.PathLike[str], template: str, **values: Any) -> None:
    templates = Environment(
        loader=PackageLoader("skwind.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"prose": _prose, "fit_table": fit_table}
    page = templates.get_template(template).render(version=__version__, **values)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
