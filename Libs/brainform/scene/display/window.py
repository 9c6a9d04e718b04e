"""The application's views, if it has a main window."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import slicer

from brainform.scene.nodes import Node


def layout_manager() -> Any:
    return slicer.app.layoutManager() if hasattr(slicer, "app") else None


def hold_drawing(held: bool) -> None:
    """Each hold needs its release. Without one, the views draw anew after almost every change of the scene."""
    if layout_manager():
        slicer.app.setRenderPaused(held)


@contextmanager
def drawn_once() -> Iterator[None]:
    hold_drawing(True)
    try:
        yield
    finally:
        hold_drawing(False)


def view_size(view: Node | None) -> tuple[int, int]:
    """Width and height of a slice view, or else of the first 3D view; without a window, a usual size."""
    manager = layout_manager()
    if manager and view is not None and view.IsA("vtkMRMLSliceNode"):
        holder = manager.sliceWidget(view.GetLayoutName())
        widget = holder and holder.sliceView()
    else:
        widget = manager.threeDWidget(0).threeDView() if manager and manager.property("threeDViewCount") else None
    return (max(widget.property("width"), 1), max(widget.property("height"), 1)) if widget else (800, 600)
