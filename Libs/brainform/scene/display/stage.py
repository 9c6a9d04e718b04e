"""What is on view: the layout, the camera and the legend. Without a main window, only the scene's nodes change."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import slicer

from brainform.scene import nodes as mrml
from brainform.scene.display.camera import ViewDirection, broadside, framing, from_the_side
from brainform.scene.display.legend import has_legend, legend_share, refit_legend, show_legend
from brainform.scene.display.window import layout_manager, view_size
from brainform.scene.nodes import MODEL, SEGMENTATION, Node
from brainform.utils.arrays import Floats
from brainform.utils.hemisphere import Hemisphere

_NOT_USER_INPUT = 1  # QEventLoop::ExcludeUserInputEvents


def _arrange(name: str) -> None:
    for node in mrml.all_nodes("vtkMRMLLayoutNode"):
        wanted = getattr(node, f"SlicerLayout{name}View")
        if node.GetViewArrangement() != wanted:
            node.SetViewArrangement(wanted)
            if layout_manager():
                slicer.app.processEvents(_NOT_USER_INPUT)  # the views take their new sizes
                refit_legend()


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
    for node in filter(_competes_for_view, mrml.all_nodes("vtkMRMLDisplayableNode")):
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
    show_legend(next((node for node in [mrml.drawn(owner), *shown] if node in shown and has_legend(node)), None))
    layers = mrml.all_nodes("vtkMRMLSliceCompositeNode")
    if chart:
        _arrange("ConventionalPlot")
    elif slices and any(view.GetBackgroundVolumeID() or view.GetLabelVolumeID() for view in layers):
        _arrange("ConventionalWidescreen")
    else:
        _arrange("OneUp3D")
    _plot(chart)
    frame(shown, seen, mrml.side_of_model(owner))


def _competes_for_view(node: Node) -> bool:
    """Return whether a node is hidden to make room for another result. The user's own markups are not."""
    ours = node.IsA("vtkMRMLMarkupsNode") and mrml.is_ours(node)
    return (mrml.is_a(node, MODEL, SEGMENTATION) or ours) and not node.GetHideFromEditors() and node.GetDisplayNode()


def _visible_models(nodes: Iterable[Node]) -> list[Node]:
    return [
        node for node in nodes if node.IsA(MODEL) and node.GetDisplayNode() and node.GetDisplayNode().GetVisibility()
    ]


def frame(models: Sequence[Node] | None = None, seen: str | None = None, side: Hemisphere = Hemisphere.LEFT) -> None:
    """Fit these models, or else all that are visible, into the first 3D view.

    They are `seen` "lateral" or "medial" for a hemisphere of that `side`, "broadside", or else as they are now.
    """
    if models is None:
        models = _visible_models(filter(_competes_for_view, mrml.all_nodes(MODEL)))
    points = np.vstack([np.empty((0, 3)), *map(mrml.drawn_points, models)])
    cameras = mrml.all_nodes("vtkMRMLCameraNode")
    if len(points) < 2 or not cameras:
        return
    camera = cameras[0].GetCamera()
    if seen is None:
        direction = ViewDirection(-np.array(camera.GetDirectionOfProjection()), np.array(camera.GetViewUp()))
    elif seen == "broadside":
        direction = broadside(points)
    else:
        from_left = (side is Hemisphere.LEFT) == (seen == "lateral")
        direction = from_the_side(Hemisphere.LEFT if from_left else Hemisphere.RIGHT)
    width, height = view_size(None)
    headroom = legend_share(None) if any(map(has_legend, models)) else 0.0
    focus, distance = framing(
        points, direction, angle_deg=camera.GetViewAngle(), aspect=width / height, headroom=headroom
    )
    with mrml.changing(cameras[0]):
        camera.SetPosition(*focus + distance * direction.towards_camera)
        camera.SetFocalPoint(*focus)
        camera.SetViewUp(*direction.up)
        camera.SetParallelScale(distance * np.tan(np.radians(camera.GetViewAngle()) / 2))
    cameras[0].ResetClippingRange()


def set_scan(scan: Node) -> None:
    """Make a volume the background of the slice views, unless the user has put another there."""
    runs = [mrml.proxy_of(sequence) for sequence in mrml.all_nodes(mrml.SEQUENCE)]
    for layers in mrml.all_nodes("vtkMRMLSliceCompositeNode"):
        if slicer.mrmlScene.GetNodeByID(layers.GetBackgroundVolumeID() or "") in (None, *runs):
            layers.SetBackgroundVolumeID(scan.GetID())


def show_run(sequence: Node) -> None:
    """Show a BOLD sequence in the slice views."""
    if scan := mrml.proxy_of(sequence):
        set_scan(scan)
        show_volumes()
        fit_slices(scan)


def maps_on_view() -> list[Node]:
    """Return the foreground volumes of the slice views."""
    ids = [layers.GetForegroundVolumeID() for layers in mrml.all_nodes("vtkMRMLSliceCompositeNode")]
    return [slicer.mrmlScene.GetNodeByID(node_id) for node_id in ids if node_id]


def show_volumes(*, mapped: Node | None = None, labels: Node | None = None, chart: Node | None = None) -> None:
    """Show the slice views: a map over the scan, beneath the outlines of labels."""
    for layers in mrml.all_nodes("vtkMRMLSliceCompositeNode"):
        layers.SetForegroundVolumeID(mapped.GetID() if mapped else None)
        layers.SetForegroundOpacity(1.0)  # a blend would not have the legend's colours
        layers.SetLabelVolumeID(labels.GetID() if labels else None)
    if mapped:
        # A filled segment would tint the map, and Slicer opens a dropped mask as a segmentation.
        for display in mrml.all_nodes("vtkMRMLSegmentationDisplayNode"):
            display.SetVisibility2DFill(False)
    if labels is not None and mrml.is_ours(labels):
        labels.GetDisplayNode().SetSliceIntersectionThickness(1)
    for view in mrml.all_nodes("vtkMRMLSliceNode"):
        view.SetUseLabelOutline(mapped is not None)
    show_legend(mapped)
    _arrange("FourUpPlot" if chart else "FourUp")
    _plot(chart)


def _foreground_points(volume: Node) -> Floats:
    """Return the positions of a sample of the voxels that are labelled, or are brighter than the air."""
    image = mrml.image_of(volume)
    step = int((image.data.size / 5e5) ** (1 / 3)) + 1
    data = np.nan_to_num(image.data[::step, ::step, ::step])
    voxels = step * np.argwhere(data != 0 if volume.IsA(mrml.LABEL_MAP) else data > data.max() / 8)
    return voxels @ image.affine[:3, :3].T + image.affine[:3, 3]


def fit_slices(volume: Node) -> None:
    """Centre the slice views on a volume, and zoom them to fit it and the background scan."""
    places = _foreground_points(volume)
    if not len(places):
        return
    middle = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
    margin = max(volume.GetSpacing())
    layers = mrml.first_node("vtkMRMLSliceCompositeNode")
    scan = layers and slicer.mrmlScene.GetNodeByID(layers.GetBackgroundVolumeID() or "")
    if scan and scan.GetClassName() == mrml.VOLUME and scan.GetImageData():
        places = np.vstack([places, _foreground_points(scan)])
    for view in mrml.all_nodes("vtkMRMLSliceNode"):
        view.RotateToVolumePlane(volume, False)
        axes = slicer.util.arrayFromVTKMatrix(view.GetSliceToRAS())[:3, :3]
        low, high = (places @ axes).min(axis=0), (places @ axes).max(axis=0)
        size, headroom = np.maximum(view.GetDimensions()[:2], 1), legend_share(view)
        pixel_mm = ((high - low + margin)[:2] / size / [0.9, 0.88 - headroom]).max()
        view.SetXYZOrigin(0, 0, 0)
        view.SetFieldOfView(*pixel_mm * size, view.GetFieldOfView()[2])
        centre = (low + high)[:2] / 2 + [0, headroom * pixel_mm * size[1] / 2]
        view.JumpSliceByCentering(*axes @ [*centre, middle @ axes[:, 2]])


def jump_slices(model: Node, place: Floats) -> None:
    """Move every slice view to a place on a model, and mark it there. A crosshair would float in the 3D view too."""
    views = mrml.all_nodes("vtkMRMLSliceNode")
    for view in views:
        view.JumpSliceByOffsetting(*place)
    mark = mrml.set_points(mrml.result_node(model, "clicked", mrml.POINTS), place[None], (0.1, 1.0, 0.1))
    mark.SetLocked(True)
    display = mrml.set_shown(mark, True).GetDisplayNode()
    with mrml.changing(display):
        display.SetVisibility3D(False)
        display.SetGlyphType(display.ThickCross2D)
        display.SetGlyphScale(6)


def _plot(chart: Node | None) -> None:
    if chart is not None and hasattr(slicer, "app"):
        logic = slicer.app.applicationLogic()
        logic.GetSelectionNode().SetActivePlotChartID(chart.GetID())
        logic.PropagatePlotChartSelection()


def show_chart(chart: Node) -> None:
    """Show a plot chart beside what is on view."""
    if not _is_arranged("ConventionalPlot", "FourUpPlot"):
        _arrange("FourUpPlot" if _is_arranged("FourUp", "FourUpTable") else "ConventionalPlot")
        frame()
    _plot(chart)


def show_table(table: Node) -> None:
    """Show a table beside what is on view."""
    _arrange("FourUpTable" if _is_arranged("FourUp", "FourUpPlot", "FourUpTable") else "3DTable")
    frame()
    if hasattr(slicer, "app"):
        logic = slicer.app.applicationLogic()
        logic.GetSelectionNode().SetActiveTableID(table.GetID())
        logic.PropagateTableSelection()
