"""The one owner of the layout, the camera and the legend. Without a main window, only the scene's nodes change."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import slicer

from brainform.scene import nodes as mrml
from brainform.scene.display._camera import Bearing, broadside, framing, from_the_side
from brainform.scene.nodes import MODEL, SEGMENTATION, VOLUME, Node
from brainform.shared import Floats

_LEGEND = "vtkMRMLColorLegendDisplayNode"
_TITLE, _TICKS, _OF = "BrainForm.LegendTitle", "BrainForm.LegendTicks", "BrainForm.LegendOf"
_LEGEND_PIXELS = 90
_NOT_USER_INPUT = 1  # QEventLoop::ExcludeUserInputEvents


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


def _arrange(name: str) -> None:
    for node in mrml.all_nodes("vtkMRMLLayoutNode"):
        if node.GetViewArrangement() != (wanted := getattr(node, f"SlicerLayout{name}View")):
            node.SetViewArrangement(wanted)
            if layout_manager():
                slicer.app.processEvents(_NOT_USER_INPUT)  # the views take their new sizes


def _is_arranged(*names: str) -> bool:
    layouts = mrml.all_nodes("vtkMRMLLayoutNode")
    return any(node.GetViewArrangement() == getattr(node, f"SlicerLayout{x}View") for node in layouts for x in names)


def show_models(
    owner: Node, *, seen: str = "lateral", beside: Sequence[Node] = (), slices: bool = False, chart: Node | None = None
) -> None:
    """Fill the 3D view with a node's family, and set every other model aside. `seen` is as for `frame`.

    With `slices`, the slice views stay if they show a volume.
    """
    family = [*mrml.family_of(owner), *beside]
    for node in filter(_takes_room, mrml.all_nodes("vtkMRMLDisplayableNode")):
        if node.IsA(SEGMENTATION):
            node.GetDisplayNode().SetVisibility3D(False)
        elif node in family:
            mrml.set_shown(node, mrml.is_shown(node))
        else:
            mrml.set_aside(node)
    for view in mrml.all_nodes("vtkMRMLViewNode"):
        view.SetBoxVisible(False)
        view.SetAxisLabelsVisible(False)
    shown = _visible_models(family)
    show_legend(next((node for node in [mrml.drawn(owner), *shown] if node in shown and _legend_of(node)), None))
    layers = mrml.all_nodes("vtkMRMLSliceCompositeNode")
    slices = slices and any(each.GetBackgroundVolumeID() or each.GetLabelVolumeID() for each in layers)
    _arrange("ConventionalPlot" if chart else "Conventional" if slices else "OneUp3D")
    _plot(chart)
    frame(shown, seen, mrml.side_of_model(owner))


def _takes_room(node: Node) -> bool:
    """The user's own markups stay as they are."""
    ours = node.IsA("vtkMRMLMarkupsNode") and mrml.is_ours(node)
    return (mrml.is_a(node, MODEL, SEGMENTATION) or ours) and not node.GetHideFromEditors() and node.GetDisplayNode()


def _visible_models(nodes: Iterable[Node]) -> list[Node]:
    return [
        node for node in nodes if node.IsA(MODEL) and node.GetDisplayNode() and node.GetDisplayNode().GetVisibility()
    ]


def frame(models: Sequence[Node] | None = None, seen: str | None = None, side: str = "left") -> None:
    """Fit these models, or else all that are visible, into the first 3D view.

    They are `seen` "lateral" or "medial" for a hemisphere of that `side`, "broadside", or else as they are now.
    """
    if models is None:
        models = _visible_models(filter(_takes_room, mrml.all_nodes(MODEL)))
    points = np.vstack([np.empty((0, 3)), *map(mrml.drawn_points, models)])
    cameras = mrml.all_nodes("vtkMRMLCameraNode")
    if len(points) < 2 or not cameras:
        return
    camera = cameras[0].GetCamera()
    if seen is None:
        bearing = Bearing(-np.array(camera.GetDirectionOfProjection()), np.array(camera.GetViewUp()))
    elif seen == "broadside":
        bearing = broadside(points)
    else:
        bearing = from_the_side("left" if (side == "left") == (seen == "lateral") else "right")
    manager = layout_manager()
    view = manager.threeDWidget(0).threeDView() if manager and manager.property("threeDViewCount") else None
    width, height = np.maximum(view.interactor().GetRenderWindow().GetSize(), 1) if view else (800, 600)
    spare = min(_LEGEND_PIXELS / width, 0.2) * any(map(_legend_of, models))
    focus, distance = framing(points, bearing, camera.GetViewAngle(), width / height, spare)
    with mrml.changing(cameras[0]):
        camera.SetPosition(*focus + distance * bearing.towards_camera)
        camera.SetFocalPoint(*focus)
        camera.SetViewUp(*bearing.up)
        camera.SetParallelScale(distance * np.tan(np.radians(camera.GetViewAngle()) / 2))
    cameras[0].ResetClippingRange()


def set_scan(scan: Node) -> None:
    """Put a volume beneath the slice views, unless the user has one of their own there."""
    runs = [mrml.proxy_of(each) for each in mrml.all_nodes(mrml.SEQUENCE)]
    for layers in mrml.all_nodes("vtkMRMLSliceCompositeNode"):
        if slicer.mrmlScene.GetNodeByID(layers.GetBackgroundVolumeID() or "") in (None, *runs):
            layers.SetBackgroundVolumeID(scan.GetID())


def show_run(sequence: Node) -> None:
    if scan := mrml.proxy_of(sequence):
        set_scan(scan)
        show_volumes()
        fit_slices(scan)


def maps_on_view() -> list[Node]:
    ids = [layers.GetForegroundVolumeID() for layers in mrml.all_nodes("vtkMRMLSliceCompositeNode")]
    return [slicer.mrmlScene.GetNodeByID(each) for each in ids if each]


def show_volumes(*, mapped: Node | None = None, labels: Node | None = None, chart: Node | None = None) -> None:
    """Show the slice views: a map over the scan, beneath the outlines of labels."""
    for layers in mrml.all_nodes("vtkMRMLSliceCompositeNode"):
        layers.SetForegroundVolumeID(mapped.GetID() if mapped else None)
        layers.SetForegroundOpacity(1.0)  # a blend would not have the legend's colours
        layers.SetLabelVolumeID(labels.GetID() if labels else None)
    if labels is not None and mrml.is_ours(labels):
        labels.GetDisplayNode().SetSliceIntersectionThickness(1)
    for view in mrml.all_nodes("vtkMRMLSliceNode"):
        view.SetUseLabelOutline(mapped is not None)
    show_legend(mapped)
    _arrange("FourUpPlot" if chart else "FourUp")
    _plot(chart)


def fit_slices(volume: Node) -> None:
    """Centre the slice views on the voxels that are not zero, and let those fill them."""
    image = mrml.image_of(volume)
    voxels = np.argwhere(np.nan_to_num(image.data) != 0)
    if not len(voxels):
        return
    voxels = voxels[:: len(voxels) // 50_000 + 1]
    places, margin = voxels @ image.affine[:3, :3].T + image.affine[:3, 3], np.abs(image.affine[:3, :3]).max()
    middle = places[np.linalg.norm(places - (places.min(axis=0) + places.max(axis=0)) / 2, axis=1).argmin()]
    for view in mrml.all_nodes("vtkMRMLSliceNode"):
        view.RotateToVolumePlane(volume)
        axes = slicer.util.arrayFromVTKMatrix(view.GetSliceToRAS())[:3, :3]
        low, high = (places @ axes).min(axis=0), (places @ axes).max(axis=0)
        size = np.maximum(view.GetDimensions()[:2], 1)
        spare = min(_LEGEND_PIXELS / size[0], 0.25)
        pixel_mm = ((high - low + margin)[:2] / size / [0.95 - spare, 0.9]).max()
        view.SetXYZOrigin(0, 0, 0)
        view.SetFieldOfView(*pixel_mm * size, view.GetFieldOfView()[2])
        view.JumpSliceByCentering(
            *axes @ [*(low + high)[:2] / 2 + [spare * pixel_mm * size[0] / 2, 0], middle @ axes[:, 2]]
        )


def jump_slices(place: Floats) -> None:
    """Move every slice view to a place, and mark it with the crosshair."""
    for view in mrml.all_nodes("vtkMRMLSliceNode"):
        view.JumpSliceByOffsetting(*place)
    for crosshair in mrml.all_nodes("vtkMRMLCrosshairNode"):
        crosshair.SetCrosshairRAS(*place)
        if crosshair.GetCrosshairMode() == crosshair.NoCrosshair:
            crosshair.SetCrosshairMode(crosshair.ShowSmallBasic)


def _plot(chart: Node | None) -> None:
    if chart is not None and hasattr(slicer, "app"):
        logic = slicer.app.applicationLogic()
        logic.GetSelectionNode().SetActivePlotChartID(chart.GetID())
        logic.PropagatePlotChartSelection()


def show_chart(chart: Node) -> None:
    """Beside what is on view."""
    if not _is_arranged("ConventionalPlot", "FourUpPlot"):
        _arrange("FourUpPlot" if _is_arranged("FourUp", "FourUpTable") else "ConventionalPlot")
        frame()
    _plot(chart)


def show_table(table: Node) -> None:
    """Beside what is on view."""
    _arrange("FourUpTable" if _is_arranged("FourUp", "FourUpPlot", "FourUpTable") else "3DTable")
    frame()
    if hasattr(slicer, "app"):
        logic = slicer.app.applicationLogic()
        logic.GetSelectionNode().SetActiveTableID(table.GetID())
        logic.PropagateTableSelection()


def set_legend(node: Node, title: str | None, ticks: int) -> None:
    """Say what the legend of the node's present colouring is, for whenever it is on view."""
    display = node.GetDisplayNode()
    for key, value in ((_TITLE, title or ""), (_TICKS, str(ticks)), (_OF, display.GetActiveScalarName() or "")):
        display.SetAttribute(key, value)


def has_legend(node: Node) -> bool:
    return _legend_of(node) is not None


def _legend_of(node: Node) -> tuple[str, int] | None:
    """None too if the model has been coloured otherwise since."""
    display = node.GetDisplayNode()
    if display is not None and display.GetAttribute(_TICKS) is None:  # an older scene has only the legend itself
        legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(node) if mrml.is_a(node, MODEL, VOLUME) else None
        titled = legend and mrml.is_ours(legend) and (node.IsA(VOLUME) or mrml.shown_overlay(node))
        return (legend.GetTitleText(), legend.GetNumberOfLabels()) if legend and titled else None
    if display is None or not display.GetAttribute(_TITLE):
        return None
    same = display.GetScalarVisibility() and display.GetActiveScalarName() == display.GetAttribute(_OF)
    return (display.GetAttribute(_TITLE), int(display.GetAttribute(_TICKS))) if same or node.IsA(VOLUME) else None


def hide_stale_legends() -> None:
    """Those whose title no longer holds, since their model was coloured in another module."""
    for legend in filter(mrml.is_ours, mrml.all_nodes(_LEGEND)):
        if legend.GetVisibility() and legend.GetDisplayableNode() and not _legend_of(legend.GetDisplayableNode()):
            legend.SetVisibility(False)


def show_legend(node: Node | None) -> None:
    """Draw this node's legend, if it has one, in one view, and hide every other that is ours."""
    stated = node and _legend_of(node)
    for legend in filter(mrml.is_ours, mrml.all_nodes(_LEGEND)):
        if not stated or legend.GetDisplayableNode() is not node:
            legend.SetVisibility(False)
    if not node or not stated:
        return
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(node)
    now = legend and (legend.GetTitleText(), legend.GetNumberOfLabels(), legend.GetNumberOfViewNodeIDs())
    if now == (*stated, 1) and legend.GetVisibility():
        return
    legend = mrml.stamp(slicer.vtkSlicerColorLogic.AddDefaultColorLegendDisplayNode(node))
    with mrml.changing(legend):
        views = mrml.all_nodes("vtkMRMLSliceNode" if node.IsA(VOLUME) else "vtkMRMLViewNode")
        legend.RemoveAllViewNodeIDs()
        for view in views[:1]:
            legend.AddViewNodeID(view.GetID())
        legend.SetTitleText(stated[0])
        legend.SetNumberOfLabels(stated[1])
        legend.SetUseColorNamesForLabels(False)
        legend.SetLabelFormat("%.6g")
        legend.SetSize(*((0.14, 0.55) if node.IsA(VOLUME) else (0.07, 0.4)))
        legend.SetPosition(0.98, 0.5)
        for text in (legend.GetTitleTextProperty(), legend.GetLabelTextProperty()):
            text.SetFontSize(10 if node.IsA(VOLUME) else 8)  # Slicer enlarges it with the view
            text.SetFontFamilyToArial()
            text.SetBold(False)
            text.SetItalic(False)
            text.SetShadow(True)
        legend.SetVisibility(True)
