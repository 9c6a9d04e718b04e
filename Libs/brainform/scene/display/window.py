"""The application's views, if it has a main window."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import slicer

from brainform.scene.nodes import Node


def layout_manager() -> Any:
    """Return the application's layout manager, or None without a main window."""
    return slicer.app.layoutManager() if hasattr(slicer, "app") else None


def hold_drawing(held: bool) -> None:
    """Pause or resume rendering, which otherwise follows almost every change. Each pause needs its own resume."""
    if layout_manager():
        slicer.app.setRenderPaused(held)


@contextmanager
def drawn_once() -> Iterator[None]:
    """Pause rendering until the block ends."""
    hold_drawing(True)
    try:
        yield
    finally:
        hold_drawing(False)


def view_size(view: Node | None) -> tuple[int, int]:
    """Return the width and height of a slice view, or else of the first 3D view, or a usual size without a window."""
    manager = layout_manager()
    if manager and view is not None and view.IsA("vtkMRMLSliceNode"):
        holder = manager.sliceWidget(view.GetLayoutName())
        widget = holder and holder.sliceView()
    elif manager and manager.property("threeDViewCount"):
        widget = manager.threeDWidget(0).threeDView()
    else:
        widget = None
    return (max(widget.property("width"), 1), max(widget.property("height"), 1)) if widget else (800, 600)
