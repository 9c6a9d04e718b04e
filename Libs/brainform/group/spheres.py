"""The spheres of a batch's subjects, and registering them to a template or to their own mean."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from brainform import morph
from brainform.group.cohort import Cohort
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.hemisphere_files import HEMISPHERES
from brainform.io.subjects.template import find_template, read_template
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.morph.registration.alignment import Registration, align
from brainform.morph.registration.average import align_to_their_mean, warp_of
from brainform.morph.registration.folding import Folding, folding_of, grid, template_folding
from brainform.morph.registration.rotation import Matcher
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import collect_diagnostics, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.parallel import parallel_map
from brainform.utils.text import format_list

_POOR = 0.28  # a correlation after the rotation


@dataclass(frozen=True, eq=False)
class Subject:
    """Reduced to regular meshes on its own sphere, so that a large batch fits in memory."""

    folding: Folding
    values: dict[str, Array]
    start: Registration | None  # one that the batch made


@dataclass(frozen=True, eq=False)
class Spheres:
    """Of one hemisphere, whose files start with `prefix`, or of a whole surface."""

    cohort: Cohort
    prefix: str
    names: Sequence[str] = ()  # of the maps' files, which tell whose input is the surface if a folder has several runs

    def files(self, *names: str) -> list[Path] | None:
        """Of the first name that every subject has."""
        return next(filter(None, (self.cohort.files(self.prefix + name) for name in names)), None)

    @property
    def registered(self) -> list[Path] | None:
        return self.files("sphere.reg.surf.gii", "registered.surf.gii")

    def surface_path(self, k: int) -> Path:
        made = self.files(*(f"{kind}.surf.gii" for kind in ("white", "midthickness", "pial", "depth", "surface")))
        if not made and not self.cohort.has_input("surface"):
            raise InputError("the maps' mesh is not known", "Give their sphere with --sphere", self.cohort.folder)
        return made[k] if made else self.cohort.recorded_input(k, "surface", self.names)

    def reduced(
        self, mesh: Surface, read: Callable[[int, Surface], dict[str, Array]], feature: str = ""
    ) -> list[Subject]:
        """`read` gives a subject's values, where whole numbers are labels. The map `feature` may stand in for sulc."""

        def reduce(k: int) -> Subject:
            sphere, registered = self._sphere(k), self.registered
            with error_context(self.cohort.folder / self.cohort.ids[k]):
                values = {
                    x: morph.resample(y, sphere, mesh, labels=y.dtype.kind == "i") for x, y in read(k, sphere).items()
                }
                start = warp_of(sphere, read_checked_sphere(registered[k])) if registered else None
                return Subject(self._folding(k, sphere, feature), values, start)

        return parallel_map("Reading the subjects", [partial(reduce, k) for k in range(len(self.cohort.ids))])

    def warps(self, subjects: list[Subject], template: Path | None, rounds: int = 2) -> list[Surface]:
        """Where the grid on each subject's sphere goes."""
        foldings = [each.folding for each in subjects]
        with collect_diagnostics():  # they name no subject, so the check below does
            if template:
                fixed = self._template(template, foldings[0])
                found = parallel_map("Registering", [partial(align, grid(), own, fixed) for own in foldings])
            else:
                calls = [partial(align, grid(), own, foldings[0]) for own in foldings]
                first = [each.start for each in subjects if each.start] or parallel_map("Registering", calls)
                found = align_to_their_mean(foldings, first, rounds)
        usual = max(each.rigid_correlation for each in found)
        if odd := [name for name, x in zip(self.cohort.ids, found) if x.rigid_correlation < max(_POOR, 0.6 * usual)]:
            warn(
                "folds-match-poorly",
                f"the folds of {format_list(odd)} match the {self.prefix}template poorly; "
                "are they of the other hemisphere?",
                odd,
            )
        return [each.sphere for each in found]

    def _template(self, folder: Path, first: Folding) -> Folding:
        sides = [HEMISPHERES[self.prefix[:2]]] if self.prefix else find_template(folder)
        with error_context(folder):
            foldings = [template_folding(read_template(folder, side)) for side in sides]
        return max(foldings, key=lambda each: Matcher(each.feature).best(first.feature)[0])

    def _sphere(self, k: int) -> Surface:
        subject, stored = self.cohort.subjects[k], f"{self.prefix}sphere.surf.gii"
        if stored in subject.files:
            return read_checked_sphere(subject.folder / stored)
        if self.registered:
            return read_checked_sphere(self.registered[k])
        with error_context(path := self.surface_path(k)):
            return morph.sphere(read_surface(path))

    def _folding(self, k: int, sphere: Surface, feature: str) -> Folding:
        sulc = self.files("sulc.shape.gii")
        if self.files("white.surf.gii", "midthickness.surf.gii", "pial.surf.gii") or self.cohort.has_input("surface"):
            return folding_of(
                sphere, read_surface(self.surface_path(k)), read_overlay(sulc[k], sphere) if sulc else None
            )
        paths = sulc or self.files("depth.shape.gii") or (self.cohort.files(feature) if feature else None)
        if not paths:
            raise InputError(
                "the subjects have neither a folded surface nor sulc", "Give a batch of cortex", self.cohort.folder
            )
        return folding_of(sphere, None, read_overlay(paths[k], sphere))
