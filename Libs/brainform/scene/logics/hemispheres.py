"""Loading of the results of `reconstruct` and `cortex` as models, a file at a time."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from brainform.io.images.image import read_image
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.provenance.outputs import Kind
from brainform.scene import nodes as mrml
from brainform.scene.display import show_legend, show_overlay
from brainform.scene.logics.call import Written
from brainform.scene.logics.logic import add_label_map, load_tables
from brainform.scene.logics.studies import load_report
from brainform.scene.logics.task import Loading
from brainform.scene.nodes import MODEL, Node
from brainform.utils.hemisphere import Hemisphere

PIAL = "BrainFormPial"  # a white model's reference to its pial one
_SURFACES = {"white": "white", "midthickness": "midthickness", "pial": "pial"}
_OVERLAYS = {
    "thickness": "thickness_mm",
    "sulc": "sulc_mm",
    "depth": "depth_mm",
    "curv": "curvature_per_mm",
    "gyrification": "gyrification",
}
_MAPS = {"inflated": "inflated", "flat": "flat", "sphere": "sphere", "sphere.reg": "registered"}


def keep_map(model: Node, role: str, mapped: Surface) -> Node:
    """Store a map of a model as its hidden result in that role, and return the map's node."""
    return mrml.set_surface(mrml.set_shown(mrml.result_node(model, role, MODEL), False), mapped)


def add_overlays(model: Node, paths: dict[str, Path]) -> None:
    """Read files into a model's overlays of these names."""
    surface = mrml.surface_of(model)
    with mrml.changing(model):
        for name, path in paths.items():
            mrml.load_overlay(model, name, path, surface)


def load_hemispheres(summary: dict[str, Any], written: Written) -> Loading:
    """Load each hemisphere, whose innermost surface owns its maps. The first such surface is "surface"."""
    nodes: dict[str, Node] = {}
    inner: list[Node] = []
    for hemi in [side.prefix for side in Hemisphere if side.prefix in summary]:
        models = {}
        for kind, path in _present(written, hemi, ".surf.gii", _SURFACES).items():
            surface = read_surface(path)
            models[kind] = nodes[f"{hemi}_{kind}"] = mrml.set_shown(mrml.add_model(path, surface), False)
            yield
        owner = next(iter(models.values()))
        overlays = _present(written, hemi, ".shape.gii", _OVERLAYS)
        for name, path in written.of_kind(Kind.LABELS).items():
            if name.startswith(f"{hemi}."):
                overlays[name.removeprefix(f"{hemi}.").removesuffix(".label.gii")] = path
        for name, path in overlays.items():
            mrml.load_overlay(owner, name, path, surface)
            for model in list(models.values())[1:]:
                mrml.set_overlay(model, name, mrml.overlay_of(owner, name), mrml.quantity_of(owner, name))
            yield
        for role, path in _present(written, hemi, ".surf.gii", _MAPS).items():
            nodes[f"{hemi}_{role}"] = keep_map(owner, role, read_surface(path))
            yield
        if "white" in models and "pial" in models:
            models["white"].SetNodeReferenceID(PIAL, models["pial"].GetID())
        for model in reversed(models.values()):
            show_overlay(model, next(iter(overlays)))
        inner.append(owner)
    tables = load_tables(inner[0], written)
    if "labels.nii.gz" in written:
        nodes["labels"] = add_label_map("Tissue labels", read_image(written["labels.nii.gz"]))
    if "report.html" in written:
        nodes["report"] = load_report(inner[0], written)
    for model in inner:
        show_legend(mrml.set_shown(model, True))
    return {"surface": inner[0], **nodes, **tables}


def _present(written: Written, hemi: str, suffix: str, names: dict[str, str]) -> dict[str, Path]:
    """Return those of a hemisphere's files that were written, by the name that `names` gives each file's stem."""
    paths = {name: written.get(f"{hemi}.{stem}{suffix}") for stem, name in names.items()}
    return {name: path for name, path in paths.items() if path is not None}
