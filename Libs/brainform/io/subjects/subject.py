"""A subject's cortical surfaces and labels, read from the folder of any program that makes them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic, TypeVar

from brainform.io.files import FileName
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import cortex_of
from brainform.io.overlays.regions import LEAST_CORTEX, Annot
from brainform.io.subjects.folder import find_hemispheres
from brainform.io.subjects.hemisphere_files import DEFAULT_ATLAS, DESTRIEUX, HemisphereFiles
from brainform.io.subjects.intracranial_volume import read_intracranial_volume
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.space import in_space
from brainform.mesh.surface import Surface, check_same_mesh
from brainform.utils.arrays import Bools
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, note, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.space import NATIVE

T = TypeVar("T")
OPTIONAL_PARTS = ("atlas", "wall", "registration")  # of a subject, which a template can stand in for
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
    stereotaxic : bool
        Whether the surfaces were scaled to a standard brain, so that their sizes are not the subject's.
    destrieux : Annot or None
        The subject's own regions by Destrieux's atlas, which name its sulci.
    """

    surfaces: dict[str, Surface]
    annot: Annot | None = None
    cortex: Bools | None = None
    registered: Surface | None = None
    paths: dict[str, Path] = field(default_factory=dict)
    atlases: tuple[str, ...] = ()
    stereotaxic: bool = False
    destrieux: Annot | None = None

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
        The atlas that was asked for, or that stands in for aparc. None means aparc, where there is one.
    path : Path or None
        Where the subject was read from.
    intracranial_volume_mm3 : float or None
        FreeSurfer's estimate of the total intracranial volume (eTIV), if the subject has its statistics.
    """

    hemispheres: Mapping[Hemisphere, SubjectHemisphere] = field(repr=False)
    atlas: str | None = None
    path: Path | None = None
    intracranial_volume_mm3: float | None = None


@carries_diagnostics
def read_subject(
    folder: FileName, *, hemi: str = "both", atlas: str | None = None, ignore: Collection[str] = ()
) -> Subject:
    """Read a subject's surfaces, regions, medial wall and registered sphere.

    Parameters
    ----------
    folder : path-like
        One subject's folder from FreeSurfer, FastSurfer, fMRIPrep, the Human Connectome Project, CIVET or BrainForm.
    hemi : {"both", "left", "right"}, default="both"
        The hemispheres to read.
    atlas : str, optional
        The regions to read, as in ``label/lh.NAME.annot``. By default this is aparc or, without that, FastSurfer's
        aparc.DKTatlas. A subject may lack the atlas, since `brainform.cortex.map_cortex` can take it from a template.
    ignore : collection of {"atlas", "wall", "registration"}, optional
        The subject's own files to do without, as when one is damaged.

    Returns
    -------
    Subject
        The surfaces are in the RAS millimetres of the subject's scan.

    Raises
    ------
    InputError
        If the folder holds several subjects or lacks a hemisphere, or a file that is not ignored is damaged.

    Warns
    -----
    BrainFormWarning
        If there is no pial surface, or the surfaces were scaled to a standard brain.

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
    ignore = (ignore,) if isinstance(ignore, str) else ignore
    if not set(ignore) <= set(OPTIONAL_PARTS):
        raise InputError(f"`ignore` is {ignore!r}", f"Choose from {', '.join(OPTIONAL_PARTS)}")
    found = find_hemispheres(Path(folder))
    files = {side: _without(ignore, found[side]) for side in chosen_sides(found, hemi, folder)}
    usual = next(iter(files.values())).default_atlas
    if atlas is None and usual != DEFAULT_ATLAS:
        atlas = usual
        note("dkt-atlas", f"the subject has no {DEFAULT_ATLAS}, so its regions are those of its own {usual}", [usual])
    hemispheres = {side: _read_hemisphere(side, files[side], atlas) for side in files}
    statistics = next(iter(files.values())).statistics
    return Subject(hemispheres, atlas, Path(folder), read_intracranial_volume(statistics) if statistics else None)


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
    warn("no-medial-wall", f"{origin} shows no medial wall, so the wall was found without it")
    return None


def warn_of_scaling() -> None:
    """Warn that a subject's sizes are those of a standard brain."""
    cause = "the brain was scaled to a standard brain's space, and no transform leads back"
    warn("stereotaxic-size", f"{cause}, so areas, depths and thickness are not in the subject's own mm")


@contextmanager
def with_alternative(alternative: str) -> Iterator[None]:
    """Add, to the remedy of a refusal in the block, a way to do without the file."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, f"{error.remedy}. Or {alternative}", error.path) from error


def _without(ignore: Collection[str], files: HemisphereFiles) -> HemisphereFiles:
    return replace(
        files,
        annots={} if "atlas" in ignore else files.annots,
        cortex=None if "wall" in ignore else files.cortex,
        registered=None if "registration" in ignore else files.registered,
    )


def _read_hemisphere(side: Hemisphere, files: HemisphereFiles, atlas: str | None) -> SubjectHemisphere:
    surfaces = _read_surfaces(side, files)
    inner = next(iter(surfaces.values()))
    registered, cortex = None, None
    if files.cortex:
        with with_alternative('give `ignore="wall"` to find the medial wall without it'):
            cortex = with_wall(cortex_of(files.cortex, inner), files.cortex.name)
    atlas = atlas or DEFAULT_ATLAS
    with with_alternative('give `ignore="atlas"` to take the regions from the template'):
        annots = {name: read_annot(path, inner) for name, path in files.annots.items() if name in (atlas, DESTRIEUX)}
    if atlas in annots and cortex is None:
        cortex = with_wall(annots[atlas].cortex(), files.annots[atlas].name)
    if files.registered:
        with with_alternative('give `ignore="registration"` to register anew'), error_context(files.registered):
            registered = read_checked_sphere(files.registered)
            check_same_mesh(registered, inner, "registered sphere")
    return SubjectHemisphere(
        surfaces,
        annot=annots.get(atlas),
        cortex=cortex,
        registered=registered,
        paths={kind: files.surfaces[kind] for kind in surfaces},
        atlases=tuple(files.annots),
        stereotaxic=files.stereotaxic,
        destrieux=annots.get(DESTRIEUX),
    )


def _read_surfaces(side: Hemisphere, files: HemisphereFiles) -> dict[str, Surface]:
    kinds = list(files.surfaces)
    if "midthickness" in kinds[1:-1]:
        kinds.remove("midthickness")
    surfaces = {kind: on_side(files.surface(kind), side) for kind in kinds}
    for kind, surface in surfaces.items():
        with error_context(files.surfaces[kind]):
            check_same_mesh(surface, surfaces[kinds[0]], f"{kind} surface")
    if kinds[-1] != "pial":
        outermost = files.surfaces[kinds[-1]].name
        warn("no-pial-surface", f"there is no {side} pial surface, so depth is measured on {outermost}", [side.prefix])
    if files.stereotaxic:
        warn_of_scaling()
    # One surface's space is that of all. A template shows in its white or pial surface, if not in the smoothed one.
    spaces = [surface.space for surface in surfaces.values()]
    space = next((space for space in spaces if space.is_template), NATIVE)
    return {kind: in_space(surface, space) for kind, surface in surfaces.items()}
