"""The folder of `reconstruct` or `cortex` as models, a little at a time."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.provenance.outputs import Kind
from brainform.scene import nodes as mrml
from brainform.scene.display import show_legend, show_overlay
from brainform.scene.logics.call import Written
from brainform.scene.logics.logic import load_tables
from brainform.scene.logics.task import Loading
from brainform.scene.nodes import MODEL, Node

PIAL = "BrainFormPial"  # a white model's reference to its pial one
_OVERLAYS = {"thickness": "thickness_mm", "sulc": "sulc_mm", "depth": "depth_mm", "curv": "curvature_per_mm"}
_MAPS = {"inflated": "inflated", "flat": "flat", "sphere": "sphere", "sphere.reg": "registered"}


def keep_map(model: Node, role: str, mapped: Surface) -> Node:
    return mrml.set_surface(mrml.set_shown(mrml.result_node(model, role, MODEL), False), mapped)


def add_overlays(model: Node, paths: dict[str, Path]) -> None:
    surface = mrml.surface_of(model)
    with mrml.changing(model):
        for name, path in paths.items():
            mrml.set_overlay(model, name, mrml.read_values(path, surface))


def load_hemispheres(summary: dict[str, Any], written: Written) -> Loading:
    """Each hemisphere's innermost surface owns its maps. The first of those is "surface"."""
    nodes, inner = dict[str, Node](), list[Node]()
    for hemi in [hemi for hemi in ("lh", "rh") if hemi in summary]:
        files = {name[3:]: path for name, path in written.items() if name.startswith(f"{hemi}.")}
        models: list[Node] = []
        for kind in [kind for kind in ("white", "midthickness", "pial") if f"{kind}.surf.gii" in files]:
            surface = read_surface(path := files[f"{kind}.surf.gii"])
            models.append(nodes.setdefault(f"{hemi}_{kind}", mrml.set_shown(mrml.add_model(path, surface), False)))
            yield
        overlays = {
            name: files[f"{stem}.shape.gii"] for stem, name in _OVERLAYS.items() if f"{stem}.shape.gii" in files
        }
        labels = {name: path for name, path in files.items() if path.name in written.of_kind(Kind.LABELS)}
        overlays |= {name.removesuffix(".label.gii"): path for name, path in labels.items()}
        for name, path in overlays.items():
            values = mrml.read_values(path, surface)
            for model in models:
                mrml.set_overlay(model, name, values)
            yield
        for stem in [stem for stem in _MAPS if f"{stem}.surf.gii" in files]:
            nodes[f"{hemi}_{_MAPS[stem]}"] = keep_map(models[0], _MAPS[stem], read_surface(files[f"{stem}.surf.gii"]))
            yield
        if f"{hemi}_white" in nodes and f"{hemi}_pial" in nodes:
            models[0].SetNodeReferenceID(PIAL, models[-1].GetID())
        for model in reversed(models):
            show_overlay(model, next(iter(overlays)))
        inner.append(models[0])
    tables = load_tables(inner[0], written)
    for model in inner:
        show_legend(mrml.set_shown(model, True))
    return {"surface": inner[0], **nodes, **tables}
