"""Surfaces, and values on them, from files that Slicer cannot open by itself."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from brainform.io.shared import format_of, reading
from brainform.io.surfaces import is_curv, load_gifti, read_surface
from brainform.mesh import Surface
from brainform.mesh.shared import transform
from brainform.scene.display import show_overlay
from brainform.scene.nodes import MODEL, Node, add_model, all_nodes, owner_of, read_values, set_overlay, surface_of
from brainform.shared import InputError, legible, warn

_SCANNER = 1  # NIFTI_XFORM_SCANNER_ANAT


def load_on_surface(path: Path) -> Node:
    """A surface becomes a model that lines up with its scan. Values become an overlay of the model that they fit."""
    with reading(path, "a surface or values on one"):
        if format_of(path) == ".gii":
            points = load_gifti(path).get_arrays_from_intent("pointset")
            if points:
                return add_model(path, _in_scanner(path, read_surface(path), points[0]))
        elif format_of(path) != ".annot" and not is_curv(path):
            return add_model(path, read_surface(path))
        return _load_overlay(path)


def _in_scanner(path: Path, surface: Surface, points: Node) -> Surface:
    system = points.coordsys
    if system.dataspace == _SCANNER:
        return surface
    if system.xformspace == _SCANNER:
        return Surface(transform(np.reshape(system.xform, (4, 4)), surface.vertices), surface.faces)
    centre = [float(points.meta.get(f"VolGeomC_{axis}", 0)) for axis in "RAS"]
    if any(centre):
        warn(
            f"{path.name} does not say whether FreeSurfer's offset of {np.round(centre, 2).tolist()} mm was applied, "
            "and was loaded as it is stored. If it misses its scan, load the FreeSurfer surface instead."
        )
    return surface


def _side(name: str) -> str | None:
    words = set(re.split(r"[\W_]+", name.lower()))
    return "left" if words & {"lh", "l", "left"} else "right" if words & {"rh", "r", "right"} else None


def _load_overlay(path: Path) -> Node:
    fitting, side, refusal = [], _side(path.name), "there is no model in the scene"
    for model in all_nodes(MODEL):
        own = _side(model.GetName())
        if model.GetHideFromEditors() or owner_of(model) or (side and own and own != side):
            continue
        try:
            fitting.append((model, read_values(path, surface_of(model))))
        except InputError as error:
            refusal = error.cause
    if not fitting:
        raise InputError(f"these values fit no model: {refusal}", "Load their surface first")
    name = re.sub(r"^[lr]h\.|(\.(shape|func|label))?\.gii$|\.annot$", "", legible(path.name))
    for model, values in fitting:
        set_overlay(model, name, values)
        show_overlay(model, name if values.ndim == 1 else f"{name}_1")
    if len(fitting) > 1:
        warn(f"{path.name} fits several models, and was put on each: {', '.join(m.GetName() for m, _ in fitting)}.")
    return fitting[-1][0]
