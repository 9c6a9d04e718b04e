"""Figures that need no display, leave pyplot's state alone, and show themselves in a notebook."""

from __future__ import annotations

import io
from functools import cache
from typing import Any


def new_figure(**settings: Any) -> Any:
    """Return a `matplotlib.figure.Figure` with an Agg canvas. The keywords are matplotlib's, such as `figsize`."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure = _figure_class()(**settings)
    FigureCanvasAgg(figure)
    return figure


@cache
def _figure_class() -> Any:
    from matplotlib.figure import Figure

    class NotebookFigure(Figure):  # type: ignore[misc]
        """Jupyter draws a plain Figure only once pyplot has set its inline backend up."""

        def _repr_png_(self) -> bytes:
            stream = io.BytesIO()
            self.savefig(stream, format="png")
            return stream.getvalue()

    return NotebookFigure
