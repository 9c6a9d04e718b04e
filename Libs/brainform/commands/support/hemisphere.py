"""The work of `cortex` on one hemisphere."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.commands.declaration import Summary
from brainform.commands.support.subject import Given
from brainform.depth.options import SulciOptions
from brainform.depth.sulci import Sulci, measure_sulci
from brainform.depth.summary import mean_by_area, summarise_region
from brainform.io.overlays.annot import write_annot
from brainform.io.overlays.cortex import cortex_annot
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import CALCARINE, Annot, named, on_surface
from brainform.io.subjects.hemisphere_files import HEMISPHERES
from brainform.io.surfaces.frame import INFLATED, described
from brainform.io.surfaces.surface import write_surface
from brainform.mesh.measures import mean_curvature, thickness
from brainform.mesh.surface import Surface, checked_cortex, face_areas, vertex_areas
from brainform.morph.cutting.cuts import Cut
from brainform.morph.cutting.template_cuts import cut_like
from brainform.morph.folds import folded
from brainform.morph.inflation import Inflated
from brainform.morph.options import CutOptions
from brainform.morph.registration.alignment import align
from brainform.morph.registration.folding import folding_of, template_folding
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import error_context

WHOLE = "cortex"  # the region that is all of it
_CURVATURE_PASSES = 2
_NO_THICKNESS_MM = 0.05


@dataclass(frozen=True, eq=False)
class Placed:
    """What follows from the registration."""

    cut: Cut
    cortex: Bools
    annot: Annot | None
    summary: Summary


@dataclass(frozen=True, eq=False)
class Hemisphere:
    name: str  # lh or rh
    folder: Path  # for its outputs
    given: Given

    @property
    def inner(self) -> Surface:
        return next(iter(self.given.surfaces.values()))

    @property
    def outer(self) -> Surface:
        return list(self.given.surfaces.values())[-1]

    def _path(self, index: int) -> Path:
        return self.given.files.surfaces[list(self.given.surfaces)[index]]

    def output(self, name: str) -> Path:
        return self.folder / f"{self.name}.{name}.gii"

    def inflate(self) -> Inflated:
        with error_context(self._path(0)):
            inflated = morph.inflate(self.inner)
        write_surface(self.output("inflated.surf"), inflated.surface, like=described(self.inner, kind=INFLATED))
        write_overlay(self.output("sulc.shape"), inflated.sulc, self.inner, "sulc")
        return inflated

    def sphere(self) -> Surface:
        with error_context(self._path(0)):
            sphere = morph.sphere(self.inner)
        write_surface(self.output("sphere.surf"), sphere, like=self.inner, anatomical=False)
        return sphere

    def shape(self) -> dict[str, Floats]:
        """Curvature and thickness, by their columns. The surfaces are written too, for `figure` and `template`."""
        surfaces = {"white" if kind == "smoothwm" else kind: each for kind, each in self.given.surfaces.items()}
        for kind, surface in surfaces.items():
            write_surface(self.output(f"{kind}.surf"), surface)
        found = {"curvature_per_mm": mean_curvature(next(iter(surfaces.values())), _CURVATURE_PASSES)}
        write_overlay(self.output("curv.shape"), found["curvature_per_mm"], self.inner, "curvature_per_mm")
        if {"white", "pial"} <= surfaces.keys():
            found["thickness_mm"] = thickness(surfaces["white"], surfaces["pial"])
            write_overlay(self.output("thickness.shape"), found["thickness_mm"], self.inner, "thickness_mm")
        return found

    def place(self, sphere: Surface, inflated: Inflated) -> Placed:
        given, side, annot = self.given, HEMISPHERES[self.name], self.given.annot
        registered, template = given.registered, given.template
        summary: Summary = {"registration": "the subject's own" if registered else "none"}
        with error_context(self._path(0)):
            if template and not registered:
                found = align(sphere, folding_of(sphere, self.inner, inflated.sulc), template_folding(template))
                registered, summary = found.sphere, {"registration": "BrainForm's", "correlation": found.correlation}
            if registered:
                write_surface(self.output("sphere.reg.surf"), registered, like=self.inner, anatomical=False)
            if template and registered:
                cut = cut_like(self.inner, registered, template, _calcarine(given.template_annot), side)
            else:
                wall = None if given.cortex is None else ~given.cortex
                cut = morph.cut(self.inner, CutOptions(hemi=side), wall=wall, calcarine=_calcarine(annot))
        summary["atlas"] = "the subject's own" if annot else "none"
        if not annot and given.template_annot and template and registered:
            labels = morph.resample(given.template_annot.labels, template.sphere, registered, labels=True)
            annot, summary["atlas"] = dataclasses.replace(given.template_annot, labels=labels), "the template's"
        if annot:
            write_annot(self.output(f"{given.atlas}.label"), on_surface(annot, self.inner))
        return Placed(cut, ~cut.wall if given.cortex is None else given.cortex, annot, summary)

    def flatten(self, cut: Cut) -> Surface:
        with error_context(self._path(0)):
            flat = morph.flatten(self.inner, cut.patch).surface
        write_surface(self.output("flat.surf"), flat, like=self.inner, anatomical=False)
        return flat

    def measure(self, cortex: Bools, options: SulciOptions) -> Sulci:
        with error_context(self._path(-1)):
            sulci = measure_sulci(self.outer, options, checked_cortex(cortex, self.outer), with_fundi=False)
        write_overlay(self.output("depth.shape"), sulci.depth_mm, self.outer, "depth_mm")
        write_annot(self.output("cortex.label"), cortex_annot(sulci.cortex, self.inner))
        return sulci

    def check_wall(self, cortex: Bools, shape: dict[str, Floats]) -> None:
        """Many programs give the wall no thickness, which shows where it is."""
        thin = shape.get("thickness_mm", np.ones(len(cortex))) < _NO_THICKNESS_MM
        if self.given.cortex is None and 0.01 < thin.mean() < 0.25 and (left := cortex[thin].mean()) > 0.25:
            warn(
                "doubtful-medial-wall",
                f"the {HEMISPHERES[self.name]} medial wall is doubtful: {left:.0%} of the vertices without thickness "
                f"lie outside it. Look at cortex.png, or add label/{self.name}.cortex.label",
                [self.name],
            )

    def quality(self, mapped: Surface, kind: str) -> Summary:
        """Folds, and the mean change in a triangle's share of the area."""
        before, after = (face_areas(Surface(each.vertices, mapped.faces)).clip(1e-12) for each in (self.inner, mapped))
        change = np.abs(np.log2(after / before * before.sum() / after.sum()))
        return {"folded_triangles": int(folded(mapped, kind).sum()), "area_log2": float(change.mean())}

    def regions(self, sulci: Sulci, annot: Annot | None, shape: dict[str, Floats]) -> list[Summary]:
        masks, areas = {WHOLE: sulci.cortex}, vertex_areas(self.inner)
        if annot:
            masks |= {name: annot.labels == k for k, name in enumerate(annot.names) if name != WHOLE}
        named_cortex = sulci.cortex if annot is None else sulci.cortex & annot.cortex()
        measures = {"thickness_mm": np.full(len(areas), np.nan)} | shape
        measures["abs_curvature_per_mm"] = np.abs(shape["curvature_per_mm"])
        rows = []
        for name, mask in masks.items():
            if (mask & named_cortex).any() or name == WHOLE:
                within = np.flatnonzero(mask & sulci.cortex)
                means = {f"mean_{key}": mean_by_area(values[within], areas[within]) for key, values in measures.items()}
                rows.append(
                    {"hemi": self.name, "region": name, **dataclasses.asdict(summarise_region(sulci, mask)), **means}
                )
        return rows


def _calcarine(annot: Annot | None) -> Bools | None:
    return found if annot and (found := named(annot, CALCARINE)).any() else None
