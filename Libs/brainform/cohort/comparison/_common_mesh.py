"""Bringing the subjects' per-vertex maps onto one mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.cohort.comparison._cohort import Cohort
from brainform.io.overlays import read_cortex, read_overlay
from brainform.io.surfaces import read_checked_sphere, read_surface
from brainform.mesh import Surface
from brainform.shared import Floats, InputError, blame, side_by_side, warn
from brainform.stats.shared import smoothed


@dataclass(frozen=True, eq=False)
class CommonMaps:
    mesh: Surface  # a sphere, or the subjects' mean surface
    display: Surface  # the same mesh, in a shape that can be recognised
    values: Floats  # (subjects, vertices, maps), smoothed; NaN where a subject has none
    how: str  # the vertices were matched


@dataclass(frozen=True, eq=False)
class Side:
    """The maps of one hemisphere, whose files start with `prefix`, or of a whole surface."""

    cohort: Cohort
    prefix: str
    names: Sequence[str]  # of the maps' files

    def on_common_mesh(self, sphere: Path | None, order: int, fwhm_mm: float) -> CommonMaps:
        """By the first of: a given sphere, registered spheres, a mesh that all share, and registering here."""
        if sphere:
            mesh = read_checked_sphere(sphere)
            return self._as_they_are(mesh, fwhm_mm, f"all lie on {sphere.name}")
        registered = self._files("sphere.reg.surf.gii") or self._files("registered.surf.gii")
        if not registered and not self._files("sphere.surf.gii") and (mean := self._mean_surface()):
            warn("the surfaces have the same triangles, so equal vertex numbers were taken to be the same place")
            return self._as_they_are(mean, fwhm_mm, "by vertex number")
        first = read_checked_sphere(registered[0]) if registered else self._sphere(0)
        # Sampled more finely and smoothed there, so that detail below the grid's spacing does not alias.
        grid, fine, target = morph.icosphere(order), morph.icosphere(order + 1), (first, self._feature(0, first))

        def carried(k: int) -> Floats:
            own = first if k == 0 else read_checked_sphere(registered[k]) if registered else self._sphere(k)
            if k and not registered:
                with blame(self.cohort.folder / self.cohort.ids[k]):
                    own = morph.register(own, self._feature(k, own), *target).sphere
            return smoothed(morph.resample(self._values(k, own), own, fine), fine, fwhm_mm)[: len(grid.vertices)].copy()

        values = side_by_side("Resampling", [partial(carried, k) for k in range(len(self.cohort.ids))])
        inflated = self._files("inflated.surf.gii")
        display = (
            Surface(morph.resample(read_surface(inflated[0]).vertices, first, grid), grid.faces) if inflated else grid
        )
        how = (
            "by their registered spheres"
            if registered
            else f"by registering each sphere to that of {self.cohort.ids[0]}"
        )
        return CommonMaps(grid, display, np.array(values), how)

    def _files(self, name: str) -> list[Path] | None:
        return self.cohort.files(self.prefix + name)

    def _surface_path(self, k: int) -> Path:
        made = self._files("depth.surf.gii") or self._files("surface.surf.gii")  # from an image
        if not made and not self.cohort.has_input("surface"):
            raise InputError("the maps' mesh is not known", "Give their sphere with --sphere", self.cohort.folder)
        return made[k] if made else self.cohort.recorded_input(k, "surface")

    def _mean_surface(self) -> Surface | None:
        first = read_surface(self._surface_path(0))
        total = first.vertices.copy()
        for k in range(1, len(self.cohort.ids)):
            other = read_surface(self._surface_path(k))
            if other.vertices.shape != first.vertices.shape or not np.array_equal(other.faces, first.faces):
                return None
            total += other.vertices
        return Surface(total / len(self.cohort.ids), first.faces)

    def _sphere(self, k: int) -> Surface:
        stored = self.cohort.folder / self.cohort.ids[k] / f"{self.prefix}sphere.surf.gii"
        if stored.is_file() and stored.name not in self.cohort.outdated.get(stored.parent.name, ()):
            return read_checked_sphere(stored)
        with blame(path := self._surface_path(k)):
            return morph.sphere(read_surface(path))

    def _feature(self, k: int, mesh: Surface) -> Floats:
        paths = (
            self._files("sulc.shape.gii") or self._files("depth.shape.gii") or self.cohort.files(self.names[0]) or []
        )
        return np.nan_to_num(read_overlay(paths[k], mesh))

    def _values(self, k: int, mesh: Surface) -> Floats:
        folder, columns = self.cohort.folder / self.cohort.ids[k], []
        for name in self.names:
            columns.append(read_overlay(folder / name, mesh).astype(float))
            if columns[-1].ndim > 1:
                raise InputError("the file holds several maps", "Choose others with --maps", folder / name)
        values, mask = np.column_stack(columns), folder / f"{self.prefix}cortex.label.gii"
        if mask.is_file():
            values[read_cortex(mask, mesh) == 0] = np.nan
        return values

    def _as_they_are(self, mesh: Surface, fwhm_mm: float, how: str) -> CommonMaps:
        values = [smoothed(self._values(k, mesh), mesh, fwhm_mm) for k in range(len(self.cohort.ids))]
        return CommonMaps(mesh, mesh, np.array(values), how)
