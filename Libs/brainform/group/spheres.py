"""The surfaces and spheres of a batch's subjects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from brainform import morph
from brainform.group.consistency import check_one_side, stated_side
from brainform.group.sample import Sample
from brainform.group.sphere_store import STORE, digest_of, stored_or_made
from brainform.group.subjects import SubjectResults, still_there
from brainform.io.overlays.stored import read_overlay
from brainform.io.surfaces.frame import side_by_name
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface, derived
from brainform.morph.registration.folding import Folding, folding_of
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere

_SURFACES = ("white.surf.gii", "midthickness.surf.gii", "pial.surf.gii", "depth.surf.gii", "surface.surf.gii")


@dataclass(frozen=True, eq=False)
class Spheres:
    """The surfaces and spheres of the subjects that have one hemisphere, or a single surface if that is None."""

    sample: Sample
    hemisphere: Hemisphere | None
    having: Sequence[SubjectResults]
    map_files: Sequence[str] = ()  # if a folder has several runs, the surface is the input of the one that made these
    _made: dict[str, Floats] = field(default_factory=dict)  # the vertices of the spheres that had to be made, by id

    @property
    def prefix(self) -> str:
        """The start of the names of this hemisphere's files."""
        return file_prefix(self.hemisphere)

    @property
    def subjects(self) -> list[SubjectResults]:
        """The subjects that have the hemisphere, and in which no fault has been found."""
        return [subject for subject in self.having if subject.id not in self.sample.faults]

    @cached_property
    def side(self) -> Hemisphere | None:
        """The hemisphere, or the one that all single surfaces are stated to be of."""
        if self.hemisphere:
            return self.hemisphere

        def side_of(subject: SubjectResults) -> Hemisphere | None:
            return stated_side(subject) or (self.surface(subject).hemisphere if self.surface_path(subject) else None)

        sides = self.sample.read_each("Reading the surfaces", side_of, self.having)
        check_one_side(self.sample, sides)
        stated = set(sides.values()) - {None}
        return stated.pop() if len(stated) == 1 else None

    def path(self, subject: SubjectResults, *names: str) -> Path | None:
        """Return the first of these files that a subject has of this hemisphere."""
        return subject.path(*(self.prefix + name for name in names))

    def registered_path(self, subject: SubjectResults) -> Path | None:
        """Return the registered sphere that the batch made or took over."""
        return self.path(subject, "sphere.reg.surf.gii", "registered.surf.gii")

    def sphere_path(self, subject: SubjectResults) -> Path | None:
        """Return a subject's sphere, in any pose."""
        return self.path(subject, "sphere.surf.gii") or self.registered_path(subject)

    def surface_path(self, subject: SubjectResults) -> Path | None:
        """Return the surface on which a subject's maps lie: one of its results, or else their input."""
        if path := self.path(subject, *_SURFACES):
            return path
        for record in sorted(subject.records, key=lambda run: run.outputs.keys().isdisjoint(self.map_files)):
            given = [x.path for name in ("white", "surface") for x in record.inputs.get(name, ())]
            mesh = self.hemisphere and record.summary.get("meshes", {}).get(self.hemisphere.letter)
            if mesh:  # `hemo` finds its meshes, and names them
                read = (source.path for sources in record.inputs.values() for source in sources)
                given = [path for path in read if path.name == Path(mesh).name] or given
            if given:
                return next((path for path in given if side_by_name(path) == self.hemisphere), given[0])
        return None

    def surface(self, subject: SubjectResults) -> Surface:
        """Read the surface on which a subject's maps lie."""
        path = self.surface_path(subject)
        if path is None:
            raise InputError("the maps' mesh is not known", "Give their sphere as `sphere`", subject.folder)
        return read_surface(still_there(path), unit=self._unit(subject, path))

    def sphere(self, subject: SubjectResults) -> Surface:
        """Return a subject's sphere, which is made if it has none."""
        if path := self.sphere_path(subject):
            return read_checked_sphere(path)
        surface = self.surface(subject)
        if subject.id not in self._made:
            digest = digest_of([surface.vertices, surface.faces])
            with error_context(self.surface_path(subject)):
                made = stored_or_made(self.store(subject, "sphere"), digest, lambda: _sphere_arrays(surface))
            self._made[subject.id] = made["vertices"]
        return derived(surface, self._made[subject.id], surface.faces)

    def folding(self, subject: SubjectResults) -> Folding:
        """Return a subject's folds from its surface. Without one, sulc, depth or the first map stands for them."""
        sphere, sulc_path = self.sphere(subject), self.path(subject, "sulc.shape.gii")
        surface = self.surface(subject) if self.surface_path(subject) else None
        if surface is None:
            sulc_path = sulc_path or self.path(subject, "depth.shape.gii") or subject.path(*self.map_files)
        sulc = read_overlay(sulc_path, sphere) if sulc_path else None

        def make() -> dict[str, Array]:
            return {name: x for name, x in vars(folding_of(sphere, surface, sulc)).items() if x is not None}

        digest = digest_of([sphere.vertices, sphere.faces, surface.vertices if surface else None, sulc])
        return Folding(**stored_or_made(self.store(subject, "folding"), digest, make))

    def store(self, subject: SubjectResults | None, name: str) -> Path:
        """Return the file in which a step is kept for the next run: one of a subject's, or of the whole cohort's."""
        return self.sample.folder / STORE / (subject.id if subject else "") / f"{self.prefix}{name}.npz"

    def _unit(self, subject: SubjectResults, path: Path) -> str:
        """Return the unit in which the batch read a surface. BrainForm's own are in millimetres."""
        if path.name in subject.files and path.parent == subject.folder:
            return "mm"
        return next((run.options["unit"] for run in subject.records if "unit" in run.options), "mm")


def file_prefix(hemisphere: Hemisphere | None) -> str:
    """Return the start of the names of a hemisphere's files, such as ``lh.``. A single surface's have none."""
    return f"{hemisphere.prefix}." if hemisphere else ""


def _sphere_arrays(surface: Surface) -> dict[str, Array]:
    return {"vertices": morph.sphere(surface).vertices}
