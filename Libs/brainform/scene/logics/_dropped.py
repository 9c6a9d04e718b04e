"""Surfaces, and values on them, from files that Slicer cannot open by itself."""

from __future__ import annotations

import re
from pathlib import Path

from brainform.io.shared import format_of, reading
from brainform.io.surfaces import Gifti, is_curv, read_surface
from brainform.scene.display import show_overlay
from brainform.scene.nodes import MODEL, Node, add_model, all_nodes, owner_of, read_values, set_overlay, surface_of
from brainform.shared import InputError, legible, warn


def load_on_surface(path: Path) -> Node:
    """A surface becomes a model that lines up with its scan. Values become an overlay of the model that they fit."""
    with reading(path, "a surface or values on one"):
        suffix = format_of(path)
        is_surface = Gifti(path).has_points if suffix == ".gii" else suffix != ".annot" and not is_curv(path)
        return add_model(path, read_surface(path)) if is_surface else _load_overlay(path)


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
