"""The spheres of a batch's subjects, and registering them to a template or to their own mean."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from brainform import morph
from brainform.group.sample import Sample
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.template import find_template, read_template
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.morph.registration.alignment import Registration, align
from brainform.morph.registration.average import align_to_their_mean, warp_of
from brainform.morph.registration.folding import Folding, folding_of, grid, template_folding
from brainform.morph.registration.template_side import best_matching_side
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import collect_diagnostics, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map
from brainform.utils.text import format_list

FOLDED_SURFACES = ("white.surf.gii", "midthickness.surf.gii", "pial.surf.gii")
_POOR_CORRELATION = 0.28  # of the folds, after the rotation


@dataclass(frozen=True, eq=False)
class ResampledSubject:
    """A subject's data on regular meshes of its own sphere, so that a large batch fits in memory."""

    folding: Folding
    values: dict[str, Array]
    registration: Registration | None  # one that the batch made


@dataclass(frozen=True, eq=False)
class Spheres:
    """The subjects' spheres of one hemisphere, or of a single surface if `hemisphere` is None."""

    sample: Sample
    hemisphere: Hemisphere | None
    map_files: Sequence[str] = ()  # if a folder has several runs, the surface is the input of the one that made these

    @property
    def prefix(self) -> str:
        """The start of the names of this hemisphere's files."""
        return file_prefix(self.hemisphere)

    @property
    def registered(self) -> list[Path] | None:
        """Each subject's registered sphere, if they all have one."""
        return self.files("sphere.reg.surf.gii", "registered.surf.gii")

    @property
    def has_folded_surfaces(self) -> bool:
        """Whether every subject has a folded surface, among its results or as their input."""
        return bool(self.files(*FOLDED_SURFACES)) or self.sample.has_input("surface")

    def files(self, *names: str) -> list[Path] | None:
        """Return each subject's file of this hemisphere, of the first of these names that they all have."""
        return self.sample.files(*(self.prefix + name for name in names))

    def surface_path(self, subject: int) -> Path:
        """Return the surface on which a subject's maps lie."""
        if paths := self.files(*FOLDED_SURFACES, "depth.surf.gii", "surface.surf.gii"):
            return paths[subject]
        if not self.sample.has_input("surface"):
            raise InputError("the maps' mesh is not known", "Give their sphere as `sphere`", self.sample.folder)
        return self.sample.recorded_input(subject, "surface", self.map_files)

    def resampled(self, mesh: Surface, read: Callable[[int, Surface], dict[str, Array]]) -> list[ResampledSubject]:
        """Resample each subject to a mesh. `read` gives a subject's values on its sphere, where integers are labels."""

        def resample(k: int) -> ResampledSubject:
            sphere, registered = self._sphere(k), self.registered
            with error_context(self.sample.subjects[k].folder):
                values = {
                    name: morph.resample(own, sphere, mesh, labels=own.dtype.kind == "i")
                    for name, own in read(k, sphere).items()
                }
                registration = warp_of(sphere, read_checked_sphere(registered[k])) if registered else None
                return ResampledSubject(self._folding(k, sphere), values, registration)

        return parallel_map("Reading the subjects", [partial(resample, k) for k in range(len(self.sample.ids))])

    def warps(self, subjects: list[ResampledSubject], template: Path | None, rounds: int = 2) -> list[Surface]:
        """Register the subjects to a template or to their own mean. Return where the grid on each sphere goes."""
        foldings = [subject.folding for subject in subjects]

        def register_to(fixed: Folding) -> list[Registration]:
            return parallel_map("Registering", [partial(align, grid(), moving, fixed) for moving in foldings])

        with collect_diagnostics():  # these name no subject, so the check below takes their place
            if template:
                results = register_to(self._template_folding(template, foldings[0]))
            else:
                earlier = [subject.registration for subject in subjects if subject.registration]
                results = align_to_their_mean(foldings, earlier or register_to(foldings[0]), rounds)
        least = max(_POOR_CORRELATION, 0.6 * max(result.rigid_correlation for result in results))
        if poor := [name for name, result in zip(self.sample.ids, results) if result.rigid_correlation < least]:
            doubt = f"the folds of {format_list(poor)} match the {self.prefix}template poorly"
            warn("folds-match-poorly", f"{doubt}; are they of the other hemisphere?", poor)
        return [result.sphere for result in results]

    def _template_folding(self, folder: Path, first: Folding) -> Folding:
        sides = [self.hemisphere] if self.hemisphere else find_template(folder)
        with error_context(folder):
            foldings = {side: template_folding(read_template(folder, side)) for side in sides}
        return foldings[best_matching_side(first, foldings)]

    def _sphere(self, k: int) -> Surface:
        subject, name = self.sample.subjects[k], f"{self.prefix}sphere.surf.gii"
        if name in subject.files:
            return read_checked_sphere(subject.folder / name)
        if self.registered:
            return read_checked_sphere(self.registered[k])
        path = self.surface_path(k)
        with error_context(path):
            return morph.sphere(read_surface(path))

    def _folding(self, k: int, sphere: Surface) -> Folding:
        """Return a subject's folds from its surface. Without one, sulc, depth or the first map stands for them."""
        sulc = self.files("sulc.shape.gii")
        if self.has_folded_surfaces:
            surface = read_surface(self.surface_path(k))
            return folding_of(sphere, surface, read_overlay(sulc[k], sphere) if sulc else None)
        paths = sulc or self.files("depth.shape.gii") or self.sample.files(*self.map_files[:1])
        if not paths:
            cause = "the subjects have neither a folded surface nor sulc"
            raise InputError(cause, "Give a batch of cortex", self.sample.folder)
        return folding_of(sphere, None, read_overlay(paths[k], sphere))


def file_prefix(hemisphere: Hemisphere | None) -> str:
    """Return the start of the names of a hemisphere's files, such as ``lh.``. A single surface's have none."""
    return f"{hemisphere.prefix}." if hemisphere else ""
