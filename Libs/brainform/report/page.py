"""Self-contained HTML pages, from the templates beside this file. Every value is escaped."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainform import __version__
from brainform.utils.diagnostics import Diagnostic, messages
from brainform.utils.privacy import shareable


def format_cell(value: object) -> object:
    """Return a value as a page shows it: a number is rounded, and a missing value is empty."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return value


def shown_diagnostics(diagnostics: Sequence[Diagnostic]) -> dict[str, list[str]]:
    """Return a page's `warnings` and `notes`. Pages are shared, so they name no folder."""
    unique = list(dict.fromkeys(diagnostics))
    return shareable({"warnings": messages(unique, "warning"), "notes": messages(unique, "note")})


def _embedded(picture: Any) -> str:
    """Return a JPEG or PNG file, or a matplotlib figure, as the data URL of an image."""
    if isinstance(picture, Path):
        kind = "png" if picture.suffix == ".png" else "jpeg"
        return f"data:image/{kind};base64,{base64.b64encode(picture.read_bytes()).decode()}"
    stream = io.BytesIO()
    picture.savefig(stream, format="png", pil_kwargs={"compress_level": 3})
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def write_page(path: Path, template: str, **values: Any) -> None:
    """Write a page a part at a time, so that one with thousands of pictures is never all in memory."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    pages = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, finalize=format_cell, trim_blocks=True
    )
    pages.filters["embedded"] = _embedded
    with path.open("w", encoding="utf-8", errors="replace") as stream:
        stream.writelines(pages.get_template(template).generate(version=__version__, **values))
