"""The legend, a small colour bar at the top of one view. Only one is visible at a time."""

from __future__ import annotations

import numpy as np
import slicer

from brainform.scene import nodes as mrml
from brainform.scene.display.window import view_size
from brainform.scene.nodes import VOLUME, Node

_LEGEND = "vtkMRMLColorLegendDisplayNode"
_TITLE, TICKS, _OF = "BrainForm.LegendTitle", "BrainForm.LegendTicks", "BrainForm.LegendOf"
_HEIGHT, _GAP, _TICK_SPACING, _DIGIT_WIDTH = 80, 5, 76, 9.8  # in pixels; a space is half as wide as a digit


def legend_share(view: Node | None) -> float:
    """Return the fraction of a view's height that a legend takes."""
    return min(_HEIGHT / view_size(view)[1], 0.3)


def set_legend(node: Node, title: str | None, ticks: int) -> None:
    """Store the title and ticks of a node's present colouring, for whenever its legend is shown."""
    display = node.GetDisplayNode()
    for key, value in ((_TITLE, title or ""), (TICKS, str(ticks)), (_OF, display.GetActiveScalarName() or "")):
        display.SetAttribute(key, value)


def has_legend(node: Node) -> bool:
    """Return whether a node's present colouring has a legend."""
    return _legend_of(node) is not None


def _legend_of(node: Node) -> tuple[str, int] | None:
    """Return the legend's title and number of ticks, or None if there is none or a model was since recoloured."""
    display = node.GetDisplayNode()
    if display is None or not display.GetAttribute(_TITLE):
        return None
    same = display.GetScalarVisibility() and display.GetActiveScalarName() == display.GetAttribute(_OF)
    return (display.GetAttribute(_TITLE), int(display.GetAttribute(TICKS))) if same or node.IsA(VOLUME) else None


def our_legends() -> list[Node]:
    """Return the legend nodes that BrainForm made."""
    return [legend for legend in mrml.all_nodes(_LEGEND) if mrml.is_ours(legend)]


def hide_stale_legends() -> None:
    """Hide the legend of a model that another module recoloured, or of a map that has left the slices."""
    views = mrml.all_nodes("vtkMRMLSliceCompositeNode")
    layers = {name for view in views for name in (view.GetForegroundVolumeID(), view.GetBackgroundVolumeID())}
    for legend in our_legends():
        node = legend.GetDisplayableNode() if legend.GetVisibility() else None
        if node and (not _legend_of(node) or (node.IsA(VOLUME) and views and node.GetID() not in layers)):
            legend.SetVisibility(False)


def show_legend(node: Node | None) -> None:
    """Draw this node's legend, if it has one, in one view, and hide every other that is ours."""
    stated = node and _legend_of(node)
    for legend in our_legends():
        if not stated or legend.GetDisplayableNode() is not node:
            legend.SetVisibility(False)
    if not node or not stated:
        return
    title, ticks = stated
    view = mrml.first_node("vtkMRMLSliceNode" if node.IsA(VOLUME) else "vtkMRMLViewNode")
    size = legend_share(view), min(ticks * _TICK_SPACING / view_size(view)[0], 0.9)
    # Slicer makes the text as large as fits between two ticks, so only padding sets its size.
    display = node.GetDisplayNode()
    ends = (display.GetWindowLevelMin(), display.GetWindowLevelMax()) if node.IsA(VOLUME) else display.GetScalarRange()
    digits = max(len(f"{tick:.6g}") for tick in np.linspace(ends[0], ends[1], ticks).round(12))
    padding = " " * max(round(_TICK_SPACING / _DIGIT_WIDTH - digits), 1)
    labels = f"{padding}%.6g{padding}"
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(node)
    now = legend and (legend.GetTitleText(), legend.GetNumberOfLabels(), legend.GetLabelFormat(), legend.GetSize())
    spaced = legend and legend.GetLabelTextProperty().GetLineOffset()  # a scene file does not keep this
    if now == (title, ticks, labels, size) and spaced and legend.GetVisibility():
        return
    legend = mrml.stamp(slicer.vtkSlicerColorLogic.AddDefaultColorLegendDisplayNode(node))
    with mrml.changing(legend):
        legend.RemoveAllViewNodeIDs()
        if view is not None:
            legend.AddViewNodeID(view.GetID())
        legend.SetTitleText(title)
        legend.SetNumberOfLabels(ticks)
        legend.SetUseColorNamesForLabels(False)
        legend.SetLabelFormat(labels)
        legend.SetOrientation(legend.Horizontal)
        legend.SetSize(*size)
        legend.SetPosition(0.5, 0.99)
        for text, gaps in ((legend.GetLabelTextProperty(), 1), (legend.GetTitleTextProperty(), 2)):
            text.SetLineOffset(gaps * _GAP)
            text.SetFontSize(15)
            text.SetFontFamilyToArial()
            text.SetBold(False)
            text.SetItalic(False)
            text.SetShadow(True)
        legend.SetVisibility(True)


def refit_legend() -> None:
    """Draw the visible legend again, after its view has changed size."""
    for legend in our_legends():
        if legend.GetVisibility():
            show_legend(legend.GetDisplayableNode())
