"""Colouring of models and volumes. The colour tables are saved with the scene, and need none of Slicer's files."""

from __future__ import annotations

import colorsys
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject

from brainform.scene import nodes as mrml
from brainform.scene.display.legend import set_legend, show_legend
from brainform.scene.display.scales import ColourScale, from_zero, map_title, scale_of
from brainform.scene.nodes import THRESHOLDED, Node
from brainform.utils.arrays import Array, Floats

_RAMPS = {
    "rising": [(0.99, 0.95, 0.75), (0.98, 0.68, 0.3), (0.82, 0.27, 0.33), (0.42, 0.15, 0.5), (0.1, 0.1, 0.35)],
    "signed": [(0.13, 0.3, 0.7), (0.5, 0.7, 0.9), (0.95, 0.95, 0.95), (0.96, 0.6, 0.4), (0.7, 0.1, 0.15)],
    "grey": [(0.9, 0.9, 0.9), (0.3, 0.3, 0.3)],
    # Beyond a threshold, on a grey cortex.
    "warm": [(0.8, 0.05, 0.05), (1.0, 0.55, 0.0), (1.0, 1.0, 0.3)],
    "cool": [(0.1, 0.2, 0.9), (0.1, 0.6, 1.0), (0.6, 1.0, 1.0)],
}
_GYRUS, _SULCUS = 0.72, 0.48
_FOLDS = ("sulc_mm", "sulc", "curv", "curvature_per_mm")  # positive in a sulcus
_KIND, _THRESHOLD = "BrainForm.Colours", "BrainForm.Threshold"
LEVEL_UNIT = "BrainForm.LevelUnit"  # of the responses that a parcellation holds
_COUNT = 256


def label_colour(label: int) -> tuple[float, float, float]:
    """Return a label's colour. Hues are a golden angle apart, so that consecutive labels differ most."""
    return colorsys.hsv_to_rgb(label * 0.381966 % 1, 0.5 + 0.2 * (label % 3), 0.95 - 0.15 * (label % 2))


def label_table(highest: int, *, clear_zero: bool) -> Node:
    """Return the scene's colour table for labels up to `highest`, in which 0 may be transparent."""
    count = 256 * (highest // 256 + 1)
    colours = np.array([(0.85, 0.85, 0.85, float(not clear_zero))] + [(*label_colour(k), 1) for k in range(1, count)])
    return _shared_table(f"{'parcels' if clear_zero else 'regions'} {count}", colours)


def colour_volume(volume: Node, values: Array, title: str) -> None:
    """Colour a volume by its values. NaN is transparent, and so is zero unless the values are signed."""
    display, scale = volume.GetDisplayNode(), scale_of(values)
    greatest = float(np.abs(values[np.isfinite(values)]).max(initial=1.0))
    with mrml.changing(display):
        display.SetAutoWindowLevel(False)
        display.SetInterpolate(False)
        display.SetAndObserveColorNodeID(_table_for(scale).GetID())
        display.SetWindowLevelMinMax(scale.low, scale.high)
        display.SetThreshold(-greatest if scale.signed else 1e-6, greatest)
        display.SetApplyThreshold(True)
        set_legend(volume, title, scale.ticks)


def show_overlay(model: Node, name: str | None, threshold: float = 0.0) -> None:
    """Colour the model and its stand-in by an overlay, with a legend; or, for None, plainly.

    Where the values are nearer to zero than `threshold`, or p is above it, the folds show in grey.
    """
    model.CreateDefaultDisplayNodes()
    shown = mrml.drawn(model)
    with mrml.changing(model, model.GetDisplayNode()):
        _colour(model, name, threshold)
    if shown is not model:
        mrml.share_overlays(model, shown)
        copy_colouring(model, shown)
    if mrml.is_visible(shown):
        show_legend(shown)


def _colour(model: Node, name: str | None, threshold: float) -> None:
    display, title, ticks = model.GetDisplayNode(), None, 0
    if name is not None:
        values = mrml.overlay_of(model, name)
        if values.dtype.kind in "iu":
            display.SetAndObserveColorNodeID(label_table(min(int(values.max()), 65535), clear_zero=False).GetID())
            display.SetScalarRangeFlag(display.UseColorNodeScalarRange)
        else:
            title = map_title(name, model.GetAttribute(LEVEL_UNIT))
            if threshold > 0 and mrml.overlay_quantity(model, name).kind == "p":
                title = f"-log10 of {title}"
                table, scale = _thresholded(model, name, _log_p(values), float(_log_p(np.float32(threshold))))
                name += THRESHOLDED
            elif threshold > 0:
                table, scale = _thresholded(model, name, values, threshold)
                name += THRESHOLDED
            else:
                scale = scale_of(values)
                table = _ramp_table("grey") if name in _FOLDS[:2] else _table_for(scale)
            display.SetAndObserveColorNodeID(table.GetID())
            display.SetScalarRangeFlag(display.UseManualScalarRange)
            display.SetScalarRange(scale.low, scale.high)
            ticks = scale.ticks
        display.SetActiveScalar(name, vtkDataObject.POINT)
    display.SetAttribute(_THRESHOLD, repr(float(threshold)))
    display.SetScalarVisibility(name is not None)
    set_legend(model, title, ticks)


def _log_p(p: Any) -> Floats:
    return -np.log10(np.clip(p, 1e-30, 1 - 1e-6))


def threshold_of(model: Node) -> float:
    """Return the threshold that a model's overlay is drawn with, or 0 if there is none."""
    display = mrml.drawn(model).GetDisplayNode()
    applied = display is not None and (display.GetActiveScalarName() or "").endswith(THRESHOLDED)
    return float(display.GetAttribute(_THRESHOLD) or 0) if applied and display.GetScalarVisibility() else 0.0


def copy_colouring(source: Node, target: Node) -> None:
    """Colour the model `target` as `source` is coloured."""
    original, display = source.GetDisplayNode(), target.GetDisplayNode()
    with mrml.changing(display):
        display.SetColor(original.GetColor())
        display.SetAndObserveColorNodeID(original.GetColorNodeID())
        display.SetActiveScalar(original.GetActiveScalarName(), original.GetActiveAttributeLocation())
        display.SetScalarRangeFlag(original.GetScalarRangeFlag())
        display.SetScalarRange(original.GetScalarRange())
        display.SetScalarVisibility(original.GetScalarVisibility())
        for key in original.GetAttributeNames():
            display.SetAttribute(key, original.GetAttribute(key))


def _thresholded(model: Node, name: str, values: Array, threshold: float) -> tuple[Node, ColourScale]:
    """Add the display copy of a thresholded overlay, and return its colour table and scale.

    A model has only one colour table, so vertices below the threshold get values that the table draws in grey.
    """
    finite = values[np.isfinite(values)]
    scale = from_zero(float(np.abs(finite).max(initial=threshold)), signed=bool(finite.min(initial=0) < 0))
    step = (scale.high - scale.low) / _COUNT
    edge = max(threshold, 3 * step)  # the greys need room in the table
    centres = scale.low + (np.arange(_COUNT) + 0.5) * step
    beyond = (np.abs(centres) - edge) / max(scale.high - edge, step)
    colours = np.where((centres > 0)[:, None], _ramp("warm", beyond), _ramp("cool", beyond))
    colours[beyond < 0, :3] = np.where(np.abs(centres[beyond < 0]) < edge / 2, _GYRUS, _SULCUS)[:, None]
    fold_names = [key for key in _FOLDS if key in mrml.overlay_names(model)]
    folds = mrml.overlay_of(model, fold_names[0]) if fold_names else np.zeros(len(values))
    kept = np.sign(values) * np.maximum(np.abs(values), edge + step)
    shown = np.where(np.abs(values) >= threshold, kept, np.where(folds > 0, 0.75 * edge, 0.25 * edge))
    mrml.set_overlay(model, name + THRESHOLDED, shown)
    return _fill(mrml.result_node(model, "threshold colours", "vtkMRMLColorTableNode"), colours), scale


def _ramp(kind: str, places: Floats) -> Floats:
    anchors = np.array(_RAMPS[kind])
    channels = [np.interp(places, np.linspace(0, 1, len(anchors)), channel) for channel in anchors.T]
    return np.column_stack([*channels, np.ones(len(places))])


def _table_for(scale: ColourScale) -> Node:
    return _ramp_table("signed" if scale.signed else "rising")


def _ramp_table(kind: str) -> Node:
    return _shared_table(kind, _ramp(kind, np.linspace(0, 1, _COUNT)))


def _shared_table(kind: str, colours: Floats) -> Node:
    table = next((node for node in mrml.all_nodes("vtkMRMLColorTableNode") if node.GetAttribute(_KIND) == kind), None)
    if table is None:
        table = _fill(mrml.add_node("vtkMRMLColorTableNode", f"BrainForm {kind}"), colours)
        table.SetAttribute(_KIND, kind)
    table.GetLookupTable().SetNanColor(0.6, 0.6, 0.6, 1.0)
    return table


def _fill(table: Node, colours: Floats) -> Node:
    with mrml.changing(table):
        table.SetTypeToUser()
        table.SetHideFromEditors(False)  # hidden nodes are left out of the Save dialog
        table.SetNumberOfColors(len(colours))
        table.GetLookupTable().SetTableRange(0, len(colours) - 1)
        for index, colour in enumerate(colours):
            table.SetColor(index, str(index), *colour)
    return table
