"""A subject's cortical surfaces and labels, read from the folder of any program that makes them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from brainform.io.files import FileName
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import cortex_of
from brainform.io.overlays.regions import LEAST_CORTEX, Annot
from brainform.io.subjects.folder import find_hemispheres
from brainform.io.subjects.hemisphere_files import DEFAULT_ATLAS, HemisphereFiles
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.mesh.surface import Surface, per_vertex
from brainform.utils.arrays import Bools
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere

T = TypeVar("T")
_MOST_CORTEX = 0.995  # the share of a hemisphere's vertices


class ByHemisphere(Generic[T]):
    """The base of results that have a part for either or both hemispheres."""

    hemispheres: Mapping[Hemisphere, T]

    @property
    def lh(self) -> T:
        """The left hemisphere."""
        return self._part(Hemisphere.LEFT)

    @property
    def rh(self) -> T:
        """The right hemisphere."""
        return self._part(Hemisphere.RIGHT)

    def _part(self, side: Hemisphere) -> T:
        if side not in self.hemispheres:
            raise AttributeError(f"there is no {side} hemisphere, only the {' and '.join(self.hemispheres)}")
        return self.hemispheres[side]


@dataclass(frozen=True, eq=False, repr=False)
class SubjectHemisphere:
    """One hemisphere of a `Subject`. All of its surfaces and labels have the same n vertices.

    Attributes
    ----------
    surfaces : dict of str to Surface
        Those of "smoothwm", "white", "midthickness" and "pial" that it has, in that order, in RAS mm. The midthickness
        surface is left out where it lies between two others.
    annot : Annot or None
        The regions of the subject's `atlas`.
    cortex : ndarray of bool, shape (n,), or None
        False in the medial wall, if a file shows where that is.
    registered : Surface or None
        The sphere in fsaverage's coordinates.
    paths : dict of str to Path
        The file that each of the `surfaces` came from.
    atlases : tuple of str
        The names of all of the atlases that the hemisphere has.
    """

    surfaces: dict[str, Surface]
    annot: Annot | None = None
    cortex: Bools | None = None
    registered: Surface | None = None
    paths: dict[str, Path] = field(default_factory=dict)
    atlases: tuple[str, ...] = ()

    @property
    def inner(self) -> Surface:
        """The innermost surface, which is the one that is mapped."""
        return next(iter(self.surfaces.values()))

    @property
    def outer(self) -> Surface:
        """The outermost surface, on which depth is measured."""
        return list(self.surfaces.values())[-1]

    @property
    def on_fsaverage(self) -> Surface | None:
        """The sphere in fsaverage's coordinates, as `HemisphereMaps` also gives it."""
        return self.registered


@dataclass(frozen=True, eq=False)
class Subject(ByHemisphere[SubjectHemisphere], HasDiagnostics):
    """A subject's surfaces and labels, as `read_subject` gives them.

    Attributes
    ----------
    hemispheres : dict of Hemisphere to SubjectHemisphere
        The hemispheres that were read, which are also `lh` and `rh`.
    atlas : str or None
        The atlas that was asked for. None stands for aparc, where there is one.
    path : Path or None
        Where the subject was read from.
    """

    hemispheres: Mapping[Hemisphere, SubjectHemisphere] = field(repr=False)
    atlas: str | None = None
    path: Path | None = None


@carries_diagnostics
def read_subject(folder: FileName, *, hemi: str = "both", atlas: str | None = None) -> Subject:
    """Read a subject's surfaces, regions, medial wall and registered sphere.

    Parameters
    ----------
    folder : path-like
        One subject's folder from FreeSurfer, fMRIPrep, the Human Connectome Project, CIVET or BrainForm.
    hemi : {"both", "left", "right"}, default="both"
        The hemispheres to read.
    atlas : str, optional
        The regions to read, as in ``label/lh.NAME.annot``. By default this is aparc. A subject may lack the atlas,
        since `brainform.cortex.map_cortex` can take it from a template.

    Returns
    -------
    Subject
        The surfaces are in the RAS millimetres of the subject's scan.

    Raises
    ------
    InputError
        If the folder holds several subjects or lacks a hemisphere, or a surface or the named atlas is damaged.

    Warns
    -----
    BrainFormWarning
        If there is no pial surface, the surfaces are in stereotaxic space, or another file is unusable.

    Examples
    --------
    >>> from brainform import io, mesh, morph
    >>> ball = morph.icosphere(3)
    >>> io.write_surface("bert/surf/lh.white", mesh.Surface(0.50 * ball.vertices, ball.faces))
    >>> io.write_surface("bert/surf/lh.pial", mesh.Surface(0.53 * ball.vertices, ball.faces))
    >>> list(io.read_subject("bert", hemi="left").lh.surfaces)
    ['white', 'pial']
    """
    if hemi not in ("both", *Hemisphere):
        raise InputError(f"`hemi` is {hemi!r}", "Give both, left or right")
    files = find_hemispheres(Path(folder))
    hemispheres = {side: _read_hemisphere(side, files[side], atlas) for side in chosen_sides(files, hemi, folder)}
    return Subject(hemispheres, atlas, Path(folder))


def chosen_sides(present: Mapping[Hemisphere, object], hemi: str, path: FileName | None) -> list[Hemisphere]:
    """Return the hemispheres that `hemi` asks for, and refuse if one of them is not present."""
    sides = [side for side in Hemisphere if hemi in ("both", side)]
    missing = [side for side in sides if side not in present]
    if missing:
        remedy = f'Add it, or give `hemi="{next(iter(present))}"`'
        raise InputError(f"there is no surface of the {missing[0]} hemisphere", remedy, path)
    return sides


def shows_wall(cortex: Bools) -> bool:
    """Return whether a cortex mask leaves out about as much as a medial wall is."""
    return bool(LEAST_CORTEX < cortex.mean() < _MOST_CORTEX)


def with_wall(cortex: Bools, origin: str) -> Bools | None:
    """Return the cortex mask if it shows a medial wall. Otherwise warn, naming where it came from."""
    if shows_wall(cortex):
        return cortex
    warn("no-medial-wall", f"{origin} shows no medial wall, so the wall was taken from the template or the geometry")
    return None


@contextmanager
def skip_if_unusable(name: str, *, required: bool = False) -> Iterator[None]:
    """Turn a refusal in the block into a warning, so that a file which nobody asked for does not stop the rest."""
    try:
        yield
    except InputError as error:
        if required:
            raise
        warn("optional-file-unusable", f"went on without the {name}. {error}", [name])


def _read_hemisphere(side: Hemisphere, files: HemisphereFiles, atlas: str | None) -> SubjectHemisphere:
    surfaces = _read_surfaces(side, files)
    inner = next(iter(surfaces.values()))
    annot, registered, cortex = None, None, None
    cortex_path = files.annots.get(atlas or DEFAULT_ATLAS)
    if cortex_path:
        with skip_if_unusable("regions", required=bool(atlas)):
            annot = read_annot(cortex_path, inner)
            cortex = annot.cortex()
    if files.registered:
        with skip_if_unusable("registered sphere"), error_context(files.registered):
            sphere = read_checked_sphere(files.registered)
            per_vertex(sphere.vertices, inner, "registered sphere")
            registered = sphere
    if files.cortex:
        with skip_if_unusable("cortex label"):
            cortex, cortex_path = cortex_of(files.cortex, inner), files.cortex
    if cortex is not None and cortex_path:
        cortex = with_wall(cortex, cortex_path.name)
    paths = {kind: files.surfaces[kind] for kind in surfaces}
    return SubjectHemisphere(
        surfaces, annot=annot, cortex=cortex, registered=registered, paths=paths, atlases=tuple(files.annots)
    )


def _read_surfaces(side: Hemisphere, files: HemisphereFiles) -> dict[str, Surface]:
    kinds = list(files.surfaces)
    if "midthickness" in kinds[1:-1]:
        kinds.remove("midthickness")
    surfaces = {kind: on_side(files.surface(kind), side) for kind in kinds}
    for kind, surface in surfaces.items():
        with error_context(files.surfaces[kind]):
            per_vertex(surface.vertices, surfaces[kinds[0]], f"{kind} surface")
    if kinds[-1] != "pial":
        outermost = files.surfaces[kinds[-1]].name
        warn("no-pial-surface", f"there is no {side} pial surface, so depth is measured on {outermost}", [side.prefix])
    if files.stereotaxic:
        warn(
            "stereotaxic-size",
            "the surfaces were scaled to a standard brain and no transform to native space was found, "
            "so areas, depths and thickness are not in native mm",
        )
    return surfaces
