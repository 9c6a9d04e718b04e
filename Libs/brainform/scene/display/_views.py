"""Bringing results into view. Without a main window, only the scene's nodes change."""

from __future__ import annotations

from typing import Any

import slicer

from brainform.scene.display._colours import show_legend
from brainform.scene.nodes import LABEL_MAP, Node, all_nodes


def _layout_manager() -> Any:
    return slicer.app.layoutManager() if hasattr(slicer, "app") else None


def centre_3d() -> None:
    if _layout_manager():
        slicer.util.resetThreeDViews()


def show_in_slices(volume: Node, *, legend: str | None = None) -> None:
    """A label map goes on top, a map with a legend over the scan, and anything else beneath."""
    for layers in all_nodes("vtkMRMLSliceCompositeNode"):
        if volume.IsA(LABEL_MAP):
            layers.SetLabelVolumeID(volume.GetID())
        elif legend:
            layers.SetForegroundVolumeID(volume.GetID())
            layers.SetForegroundOpacity(0.8)
        else:
            layers.SetBackgroundVolumeID(volume.GetID())
    if legend:
        show_legend(volume, legend)
        for view in all_nodes("vtkMRMLSliceNode"):
            view.SetUseLabelOutline(True)  # filled parcels would cover the map
    elif _layout_manager():
        slicer.util.resetSliceViews()


def show_chart(chart: Node) -> None:
    if _layout_manager():
        slicer.modules.plots.logic().ShowChartInLayout(chart)


def show_table(table: Node) -> None:
    if manager := _layout_manager():
        manager.setLayout(slicer.vtkSlicerTablesLogic.GetLayoutWithTable(manager.property("layout")))
        logic = slicer.app.applicationLogic()
        logic.GetSelectionNode().SetActiveTableID(table.GetID())
        logic.PropagateTableSelection()


def start_placing(points: Node) -> None:
    """The next click in a view adds a point to this list."""
    logic = slicer.app.applicationLogic()
    logic.GetSelectionNode().SetReferenceActivePlaceNodeClassName(points.GetClassName())
    logic.GetSelectionNode().SetActivePlaceNodeID(points.GetID())
    logic.GetInteractionNode().SwitchToSinglePlaceMode()
