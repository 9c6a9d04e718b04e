"""One hemisphere of `cortex`: its inputs, and the four pieces of work on it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.depth import Sulci, SulciOptions, find_sulci, summarise_region
from brainform.io.overlays import CALCARINE, Annot, cortex_of, named, read_annot, write_annot, write_overlay
from brainform.io.subjects import HEMISPHERES, HemisphereFiles
from brainform.io.surfaces import INFLATED, described, read_checked_sphere, read_surface, write_surface
from brainform.jobs.shared import Summary
from brainform.mesh import Surface
from brainform.mesh.shared import face_areas, per_vertex
from brainform.morph.shared import folded
from brainform.shared import Bools, InputError, blame, warn

DEFAULT_ATLAS = "aparc"
WHOLE = "cortex"  # the region that is all of it


@dataclass(frozen=True, eq=False)
class Hemisphere:
    name: str  # lh or rh
    folder: Path  # for its outputs
    inner_path: Path
    outer_path: Path
    inner: Surface  # which is mapped
    outer: Surface  # on which depth is measured
    annot: Annot | None
    cortex: Bools | None

    def output(self, name: str) -> Path:
        return self.folder / f"{self.name}.{name}.gii"

    def inflate(self) -> morph.Inflated:
        with blame(self.inner_path):
            inflated = morph.inflate(self.inner)
        write_surface(self.output("inflated.surf"), inflated.surface, like=described(self.inner, kind=INFLATED))
        write_overlay(self.output("sulc.shape"), inflated.sulc, self.inner, "sulc")
        return inflated

    def sphere(self) -> Summary:
        with blame(self.inner_path):
            sphere = morph.sphere(self.inner)
        write_surface(self.output("sphere.surf"), sphere, like=self.inner, anatomical=False)
        return self.quality(sphere, "sphere")

    def cut(self) -> morph.Cut:
        calcarine = named(self.annot, CALCARINE) if self.annot else None
        with blame(self.inner_path):
            return morph.cut(
                self.inner,
                morph.CutOptions(hemi=HEMISPHERES[self.name]),
                wall=None if self.cortex is None else ~self.cortex,
                calcarine=calcarine if calcarine is not None and calcarine.any() else None,
            )

    def flatten(self, cut: morph.Cut) -> Surface:
        with blame(self.inner_path):
            flat = morph.flatten(self.inner, cut.patch).surface
        write_surface(self.output("flat.surf"), flat, like=self.inner, anatomical=False)
        return flat

    def measure(self, cut: morph.Cut, options: SulciOptions) -> Sulci:
        with blame(self.outer_path):
            sulci = find_sulci(self.outer, options, cortex=~cut.wall if self.cortex is None else self.cortex)
        write_overlay(self.output("depth.shape"), sulci.depth_mm, self.outer, "depth_mm")
        colours = np.array([[128, 128, 128], [220, 180, 60]])
        write_annot(self.output("cortex.label"), Annot(sulci.cortex.astype(int), ("medial wall", WHOLE), colours))
        return sulci

    def quality(self, mapped: Surface, kind: str) -> Summary:
        """Folds, and the mean change in a triangle's share of the area."""
        before, after = (face_areas(Surface(each.vertices, mapped.faces)).clip(1e-12) for each in (self.inner, mapped))
        change = np.abs(np.log2(after / before * before.sum() / after.sum()))
        return {"folded_triangles": int(folded(mapped, kind).sum()), "area_log2": float(change.mean())}

    def regions(self, sulci: Sulci) -> list[Summary]:
        masks = {WHOLE: sulci.cortex}
        if self.annot:
            masks |= {name: self.annot.labels == k for k, name in enumerate(self.annot.names) if name != WHOLE}
        wall = np.zeros(len(sulci.cortex), bool) if self.annot is None else ~self.annot.cortex()
        return [
            {"hemi": self.name, "region": name, **dataclasses.asdict(summarise_region(sulci, mask))}
            for name, mask in masks.items()
            if (mask & sulci.cortex & ~wall).any()
        ]


def read_hemisphere(name: str, files: HemisphereFiles, atlas: str | None, folder: Path) -> Hemisphere:
    """Also copies the subject's registered sphere to `folder`, for `compare`."""
    kinds = list(files.surfaces)
    inner_path, outer_path = files.surfaces[kinds[0]], files.surfaces[kinds[-1]]
    inner = read_surface(inner_path)
    outer = inner if outer_path == inner_path else read_surface(outer_path)
    with blame(outer_path):
        per_vertex(outer.vertices, inner, f"{kinds[-1]} surface")
    if kinds[-1] != "pial":
        warn(f"there is no {HEMISPHERES[name]} pial surface, so depth was measured on {outer_path.name}")
    if atlas and atlas not in files.annots:
        remedy = f"Choose from {', '.join(files.annots)}" if files.annots else "Leave out --atlas"
        raise InputError(f"there is no {name}.{atlas}.annot", remedy, inner_path.parent)
    annot_path = files.annots.get(atlas or DEFAULT_ATLAS)
    annot = None
    if annot_path:
        with nullcontext() if atlas else _optional("regions"):
            annot = read_annot(annot_path, inner)
    if annot_path is None:
        warn(f"there is no {name}.{DEFAULT_ATLAS}.annot, so the region table has that hemisphere only as a whole")
    cortex = annot.cortex() if annot else None
    if files.cortex:
        with _optional("cortex label"):
            cortex = cortex_of(files.cortex, inner)
    if cortex is not None and not 0.5 < cortex.mean() < 0.995:
        warn(f"{files.cortex or annot_path} shows no medial wall, so it was found from the geometry")
        cortex = None
    hemisphere = Hemisphere(name, folder, inner_path, outer_path, inner, outer, annot, cortex)
    if files.registered:
        with _optional("registered sphere"), blame(files.registered):
            registered = read_checked_sphere(files.registered)
            per_vertex(registered.vertices, inner, "registered sphere")
            write_surface(hemisphere.output("sphere.reg.surf"), registered, anatomical=False)
    return hemisphere


@contextmanager
def _optional(name: str) -> Iterator[None]:
    """A file that was found, not asked for, does not stand in the way of the rest."""
    try:
        yield
    except InputError as error:
        warn(f"went on without the {name}. {error}")
