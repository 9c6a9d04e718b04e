"""Bringing the subjects' per-vertex maps onto one mesh."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.group.responses import TIMES_S, activation_maps, responding
from brainform.group.spheres import Spheres
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import read_cortex
from brainform.io.overlays.stored import read_overlay
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.smoothing import smooth
from brainform.mesh.surface import Surface
from brainform.morph.registration.average import pulled_back
from brainform.provenance.outputs import Kind
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError
from brainform.utils.parallel import parallel_map


@dataclass(frozen=True, eq=False)
class CommonMaps:
    mesh: Surface  # a sphere, or the subjects' mean surface
    display: Surface  # the same mesh, in a shape that can be recognised
    values: Floats  # (subjects, vertices, maps), smoothed; NaN where a subject has none
    how: str  # the vertices were matched
    regions: Array  # each vertex's name in the first subject's atlas, or empty
    places: Floats  # each vertex on the first subject's surface or, without one, on the mesh


@dataclass(frozen=True, eq=False)
class Side(Spheres):
    """The maps of one hemisphere, or of a whole surface."""

    def on_common_mesh(
        self, sphere: Path | None, template: Path | None, order: int, fwhm_mm: float, rounds: int = 2
    ) -> CommonMaps:
        """By the first of: a given sphere or template, registered spheres, a shared mesh, and their own mean."""
        if sphere:
            mesh = read_checked_sphere(sphere)
            return self._as_they_are(mesh, fwhm_mm, f"all lie on {sphere.name}")
        registered = None if template else self.registered
        if not (template or registered or self.files("sphere.surf.gii")) and (mean := self._mean_surface()):
            note(
                "matched-by-vertex-number",
                "the surfaces have the same triangles, so equal vertex numbers were taken to be the same place",
            )
            return self._as_they_are(mean, fwhm_mm, "by vertex number")
        # Sampled more finely and smoothed there, so that detail below the grid's spacing does not alias.
        grid, fine, inflated = morph.icosphere(order), morph.icosphere(order + 1), self.files("inflated.surf.gii")

        names: list[str] = []

        def read(k: int, own: Surface) -> dict[str, Array]:
            shape: dict[str, Array] = {"shape": read_surface(inflated[0]).vertices} if inflated and k == 0 else {}
            if k == 0:
                names[:], shape["regions"] = self._atlas(own)
                if folded := self.files("white.surf.gii", "midthickness.surf.gii", "pial.surf.gii"):
                    shape["places"] = read_surface(folded[0]).vertices
            return {"maps": self._values(k, own), **shape}

        if not registered:
            subjects = self.reduced(fine, read, self.names[0])
            warps = self.warps(subjects, template, rounds)

        def carried(k: int) -> dict[str, Floats]:
            if registered:
                own, target = read_checked_sphere(registered[k]), fine
            else:
                own, target = fine, pulled_back(fine, warps[k])
            found = {
                x: morph.resample(y, own, target, labels=x == "regions")
                for x, y in (read(k, own) if registered else subjects[k].values).items()
            }
            found["maps"] = smooth(found["maps"], fine, fwhm_mm)
            return {name: values[: len(grid.vertices)].astype(np.float32) for name, values in found.items()}

        found = parallel_map("Resampling", [partial(carried, k) for k in range(len(self.cohort.ids))])
        display = Surface(found[0]["shape"], grid.faces) if inflated else grid
        goal = (
            f"the template {template.resolve().name}"
            if template
            else "their own mean"
            if rounds
            else "the first subject"
        )
        how = "by their registered spheres" if registered else f"by registering each sphere to {goal}"
        regions = np.array(names, object)[found[0]["regions"].astype(int)]
        values = np.array([each.pop("maps") for each in found])
        return CommonMaps(grid, display, values, how, regions, found[0].get("places", grid.vertices))

    def _atlas(self, mesh: Surface) -> tuple[list[str], Ints]:
        """The first subject's names, and each vertex's number among them."""
        first = self.cohort.subjects[0]
        names = [name for name in first.names(Kind.LABELS) if name.startswith(self.prefix) and name.endswith(".gii")]
        atlases = [name for name in names if not name.endswith(("cortex.label.gii", "parcels.label.gii"))]
        if not atlases:
            return [""], np.zeros(len(mesh.vertices), int)
        annot = read_annot(first.folder / atlases[0], mesh)
        return ["", *annot.names], annot.labels + 1

    def _mean_surface(self) -> Surface | None:
        first = read_surface(self.surface_path(0))
        total = first.vertices.copy()
        for k in range(1, len(self.cohort.ids)):
            other = read_surface(self.surface_path(k))
            if other.vertices.shape != first.vertices.shape or not np.array_equal(other.faces, first.faces):
                return None
            total += other.vertices
        return Surface(total / len(self.cohort.ids), first.faces)

    def _values(self, k: int, mesh: Surface) -> Floats:
        folder, columns = self.cohort.folder / self.cohort.ids[k], []
        for name in self.names:
            columns.append(read_overlay(folder / name, mesh).astype(float))
            if columns[-1].ndim > 1:
                raise InputError("the file holds several maps", "Choose others with --maps", folder / name)
        values, subject = np.column_stack(columns), self.cohort.subjects[k]
        for mask in (f"{self.prefix}cortex.label.gii", f"{self.prefix}parcels.label.gii"):
            if mask in subject.files:
                values[read_cortex(folder / mask, mesh) == 0] = np.nan
        for name, own in zip(self.names, values.T):
            if name.removeprefix(self.prefix).partition(".")[0] in TIMES_S:
                activations = (read_overlay(each, mesh) for each in activation_maps(subject, Kind.OVERLAY, self.prefix))
                own[~responding(own, activations)] = np.nan
        return values

    def _as_they_are(self, mesh: Surface, fwhm_mm: float, how: str) -> CommonMaps:
        values = np.empty((len(self.cohort.ids), len(mesh.vertices), len(self.names)), np.float32)

        def read(some: Ints) -> None:
            blurred = smooth(np.hstack([self._values(k, mesh) for k in some]), mesh, fwhm_mm)
            values[some] = blurred.reshape(len(blurred), len(some), -1).swapaxes(0, 1)

        parts = np.array_split(np.arange(len(values)), min(1 + values.size // 500_000, len(values)))
        parallel_map("Reading the maps", [partial(read, some) for some in parts])
        names, numbers = self._atlas(mesh)
        return CommonMaps(mesh, mesh, values, how, np.array(names, object)[numbers], mesh.vertices)
