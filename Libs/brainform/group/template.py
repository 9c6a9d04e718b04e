"""Averaging a batch's cortices into a template."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform import __version__, morph
from brainform.group.cohort import Cohort, read_everyone
from brainform.group.spheres import Spheres
from brainform.io.overlays.annot import read_annot, write_annot
from brainform.io.overlays.cortex import read_cortex
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import CALCARINE, Annot, named, stored
from brainform.io.overlays.stored import read_overlay
from brainform.io.staging import published
from brainform.io.subjects.hemisphere_files import HEMISPHERES
from brainform.io.subjects.template import TEMPLATE_FORMAT, TEMPLATE_RECORD
from brainform.io.surfaces.frame import INFLATED, described, on_side, side_of
from brainform.io.surfaces.surface import read_surface, write_surface
from brainform.mesh.pose import best_rotation
from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.options import CutOptions
from brainform.morph.registration.average import pulled_back
from brainform.morph.registration.folding import grid
from brainform.plotting.cortex_figure import FigureSide, draw_figure
from brainform.plotting.painting import Painting
from brainform.provenance.layout import SUMMARY
from brainform.provenance.outputs import Kind
from brainform.provenance.sources import Source
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import Options, option
from brainform.utils.parallel import parallel_map

_MEASURES = ("sulc", "curv", "thickness", "depth")


@dataclass(frozen=True)
class TemplateOptions(Options):
    ico: int = option(6, "the order of the template's mesh; 6 has 40,962 vertices", low=3, high=7)
    hemi: str = option(
        "auto", "the side of a batch of single surfaces that do not say", choices=("auto", "left", "right")
    )


def write_template(output: Path, folder: Path, options: TemplateOptions) -> tuple[dict[str, Any], list[Source]]:
    """Average a batch's cortices. Return the summary, and what the template was made from."""
    if (published(output) / SUMMARY).exists():
        raise InputError("this folder holds a batch's results", "Write the template elsewhere", published(output))
    cohort, mesh = read_everyone(folder), morph.icosphere(options.ico)
    sides = {hemi: f"{hemi}." for hemi in HEMISPHERES if cohort.files(f"{hemi}.sphere.surf.gii")}
    summary: dict[str, Any] = {"subjects": len(cohort.ids), "vertices": len(mesh.vertices)}
    drawn, sulc = {}, {}
    for hemi, prefix in (sides or {_single_side(cohort, options.hemi): ""}).items():
        side = HEMISPHERES[hemi]
        drawn[side], sulc[side], summary[hemi] = _average(Spheres(cohort, prefix), on_side(mesh, side), output / hemi)
    record = {"format": TEMPLATE_FORMAT, "version": __version__, "subjects": cohort.ids}
    (output / TEMPLATE_RECORD).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    draw_figure(output / "template.png", drawn, [Painting(sulc, "mean sulc (mm)")], dpi=150)
    return summary, cohort.sources((), only_these=True)


def _single_side(cohort: Cohort, asked: str) -> str:
    if not cohort.has_input("surface"):
        raise InputError(
            "the subjects have no cortical surfaces", "Give a batch of cortex, sphere or depth", cohort.folder
        )
    side = side_of(read_surface(Spheres(cohort, "").surface_path(0))) if asked == "auto" else asked
    if side is None:
        raise InputError(
            "the surfaces do not say which hemisphere they are", "Give --hemi left or right", cohort.folder
        )
    return f"{side[0]}h"


def _average(spheres: Spheres, mesh: Surface, stem: Path) -> tuple[FigureSide, Floats, dict[str, Any]]:
    cohort, tables = spheres.cohort, dict[str, Annot]()
    atlases = [
        name[len(spheres.prefix) : -len(".label.gii")]
        for name in cohort.shared_names(Kind.LABELS, spheres.prefix, ".label.gii")
    ]
    atlases = [name for name in atlases if spheres.prefix and name != "cortex"]
    for name in atlases:
        first = (spheres.files(f"{name}.label.gii") or [])[0]
        tables[name] = stored(read_annot(first, read_surface(first.with_name(f"{spheres.prefix}sphere.surf.gii"))))
    subjects = spheres.reduced(mesh, partial(_read, spheres, tables))
    warps = spheres.warps(subjects, None)

    def carried(k: int) -> dict[str, Array]:
        target = pulled_back(mesh, warps[k])
        own = subjects[k].values
        own.setdefault("sulc", morph.resample(subjects[k].folding.feature, grid(), mesh))
        return {name: morph.resample(own.pop(name), mesh, target, labels=name in tables) for name in list(own)}

    found = parallel_map("Averaging", [partial(carried, k) for k in range(len(subjects))])
    stacks = {name: np.array([each.pop(name) for each in found]) for name in list(found[0])}
    sulc, cortex = stacks["sulc"].mean(axis=0), stacks["cortex"].mean(axis=0) > 0.5 if "cortex" in stacks else None
    write_surface(f"{stem}.sphere.surf.gii", mesh, anatomical=False)
    write_overlay(f"{stem}.sulc_sd.shape.gii", stacks["sulc"].std(axis=0, ddof=1), mesh, "sulc_sd")
    for name in (name for name in _MEASURES if name in stacks):
        write_overlay(f"{stem}.{name}.shape.gii", stacks[name].mean(axis=0), mesh, name)
    annots = {name: replace(table, labels=_commonest(stacks[name])) for name, table in tables.items()}
    if cortex is not None:
        annots["cortex"] = Annot(
            cortex.astype(int), ("medial wall", "cortex"), np.array([[128, 128, 128], [220, 180, 60]])
        )
    for name, annot in annots.items():
        write_annot(f"{stem}.{name}.label.gii", annot)
    inflated, flat = _write_shapes(stem, mesh, stacks.get("surface"), cortex, list(annots.values()))
    agreement = [np.corrcoef(own, stacks["sulc"].sum(axis=0) - own)[0, 1] for own in stacks["sulc"]]
    summary = {"mean_correlation": float(np.mean(agreement)), "least_alike": cohort.ids[int(np.argmin(agreement))]}
    regions = np.where(annots[atlases[0]].cortex(), annots[atlases[0]].labels, -1) if atlases else None
    return FigureSide(inflated, flat, sulc, cortex, regions), sulc, summary


def _read(spheres: Spheres, tables: dict[str, Annot], k: int, sphere: Surface) -> dict[str, Array]:
    found = {
        x: read_overlay(paths[k], sphere).astype(np.float32)
        for x in _MEASURES
        if (paths := spheres.files(f"{x}.shape.gii"))
    }
    if paths := spheres.files("cortex.label.gii"):
        found["cortex"] = read_cortex(paths[k], sphere).astype(np.float32)
    if spheres.files("white.surf.gii", "midthickness.surf.gii", "pial.surf.gii") or spheres.cohort.has_input("surface"):
        with error_context(path := spheres.surface_path(k)):
            found["surface"] = per_vertex(read_surface(path).vertices, sphere, "folded surface").astype(np.float32)
    for name, table in tables.items():
        own = read_annot((spheres.files(f"{name}.label.gii") or [])[k], sphere)
        found[name] = np.array([*(table.names.index(x) if x in table.names else -1 for x in own.names), -1])[own.labels]
    return found


def _commonest(labels: Ints) -> Ints:
    names = np.unique(labels)
    return names[np.argmax([(labels == name).sum(axis=0) for name in names], axis=0)]


def _write_shapes(
    stem: Path, mesh: Surface, shapes: Floats | None, cortex: Array | None, annots: list[Annot]
) -> tuple[Surface, Surface | None]:
    """The mean surface, in the subjects' mean pose, and its inflated and flat maps."""
    if shapes is None:
        return mesh, None
    centres = shapes.mean(axis=1, keepdims=True, dtype=float)
    turns = best_rotation((shapes - centres).swapaxes(1, 2) @ (shapes[0] - centres[0]))
    points = ((shapes - centres) @ turns).mean(axis=0) @ best_rotation(turns.mean(axis=0)).T + centres.mean(axis=0)
    mean = on_side(Surface(points.astype(np.float32), mesh.faces), side_of(mesh))
    calcarine = next((found for annot in annots if (found := named(annot, CALCARINE)).any()), None)
    options = CutOptions(hemi=side_of(mesh) or "auto")
    flat = morph.flatten(
        mean, morph.cut(mean, options, wall=None if cortex is None else ~cortex, calcarine=calcarine).patch
    )
    inflated = morph.inflate(mean).surface
    write_surface(f"{stem}.white.surf.gii", mean)
    write_surface(f"{stem}.inflated.surf.gii", inflated, like=described(mean, kind=INFLATED))
    write_surface(f"{stem}.flat.surf.gii", flat.surface, like=mean, anatomical=False)
    return inflated, flat.surface
