"""Self-contained HTML pages. A str is always text: only `Html`, which the functions here make, is markup."""

from __future__ import annotations

import base64
import html
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from brainform import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2026; background: #fff; max-width: 1180px; margin: 2em auto;
  padding: 0 1em }
h1, h3, p, li, dd { overflow-wrap: anywhere }
h1 { font-size: 1.6em } h2 { font-size: 1.25em; margin-top: 1.8em } h3 { font-size: 1em; margin: .3em 0 }
img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .8em 0 }
th, td { padding: .2em .7em; text-align: right; border-bottom: 1px solid #dde1e6 }
th:first-child, td:first-child { text-align: left; overflow-wrap: anywhere; min-width: 12em }
.scroll { overflow-x: auto }
.marked { background: #fff3d1; font-weight: 600 }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(340px, 1fr)); gap: 12px; align-items: start }
article { border: 1px solid #dde1e6; border-top: 4px solid #8a939e; border-radius: 4px; padding: .3em .8em .6em;
  font-size: 13px; content-visibility: auto; contain-intrinsic-size: auto 320px }
article.failed { border-top-color: #c4281c } article.doubtful { border-top-color: #e69f00 }
article p { margin: .3em 0 }
dl { display: grid; grid-template-columns: auto 1fr; gap: 0 1em; margin: .3em 0 }
dt, footer, summary, .note { color: #565f6b } dd { margin: 0; text-align: right }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(210px, 1fr)); gap: 16px 28px; font-size: 13px }
figure { margin: 0; overflow-wrap: anywhere } svg { display: block; fill: #0072b2; border-bottom: 1px solid #8a939e }
figure div { display: flex; justify-content: space-between; color: #565f6b }
footer { margin: 3em 0 1em }
"""


class Html(str):
    """Markup that is safe to put in a page."""


def tag(name: str, *content: object, **attributes: str) -> Html:
    """`class_` is the attribute class."""
    return Html(f"{opening(name, **attributes)}{''.join(map(_markup, content))}</{name}>")


def opening(name: str, **attributes: str) -> Html:
    pairs = "".join(f' {key.rstrip("_")}="{html.escape(value)}"' for key, value in attributes.items() if value)
    return Html(f"<{name}{pairs}>")


def _markup(value: object) -> str:
    return value if isinstance(value, Html) else html.escape(shown(value))


def shown(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return "" if value is None else str(value)


def image(data: bytes, kind: str, description: str) -> Html:
    return opening("img", src=f"data:image/{kind};base64,{base64.b64encode(data).decode()}", alt=description)


def plot(figure: Any, description: str) -> Html:
    stream = io.BytesIO()
    figure.savefig(stream, format="png")
    return tag("p", image(stream.getvalue(), "png", description))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], marked: Sequence[bool] = ()) -> Html:
    body = [
        tag("tr", *(tag("td", cell) for cell in row), class_="marked" if k < len(marked) and marked[k] else "")
        for k, row in enumerate(rows)
    ]
    return tag("div", tag("table", tag("tr", *(tag("th", name) for name in header)), *body), class_="scroll")


def write_page(path: Path, title: str, parts: Iterable[Html]) -> None:
    """A part at a time, so that a page of thousands of pictures is never in memory."""
    with path.open("w", encoding="utf-8", errors="replace") as stream:
        stream.write(
            f'<!doctype html><html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f'<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"{tag('title', title)}<style>{_STYLE}</style></head><body>{tag('h1', title)}\n"
        )
        stream.writelines(f"{_markup(part)}\n" for part in parts)
        stream.write(f"{tag('footer', f'BrainForm {__version__}')}</body></html>\n")
