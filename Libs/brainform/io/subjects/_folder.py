"""Finding a subject's surfaces and labels, as FreeSurfer and fMRIPrep name them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from brainform.shared import InputError

HEMISPHERES = {"lh": "left", "rh": "right"}
_SURFACES = ("smoothwm", "white", "midthickness", "pial")
_REMEDY = "Give one subject's folder: FreeSurfer's, with surf/lh.white, or fMRIPrep's, with anat/*_hemi-L_pial.surf.gii"


@dataclass(frozen=True)
class HemisphereFiles:
    surfaces: dict[str, Path]  # by kind, from the inside out
    annots: dict[str, Path]  # by atlas
    cortex: Path | None
    registered: Path | None  # the sphere, in fsaverage's coordinates

    def all(self) -> list[Path]:
        return [*self.surfaces.values(), *self.annots.values(), *filter(None, (self.cortex, self.registered))]


def find_hemispheres(folder: Path) -> dict[str, HemisphereFiles]:
    """Those of lh and rh that have a surface.

    Raises:
        InputError: there is none, or the folder holds several subjects or sessions.
    """
    if not folder.is_dir():
        raise InputError("this is not a folder", _REMEDY, folder)
    found = {hemi: _freesurfer(folder, hemi) or _fmriprep(folder, hemi) for hemi in HEMISPHERES}
    if not any(found.values()):
        raise InputError("there is no white or pial surface here", _REMEDY, folder)
    return {hemi: files for hemi, files in found.items() if files}


def subject_files(folder: Path) -> list[Path]:
    return [path for files in find_hemispheres(folder).values() for path in files.all()]


def _first(places: list[Path], *names: str) -> Path | None:
    return next((place / name for name in names for place in places if (place / name).is_file()), None)


def _annots(places: list[Path], hemi: str) -> dict[str, Path]:
    return {path.name[3:-6]: path for place in places for path in sorted(place.glob(f"{hemi}.*.annot"))}


def _freesurfer(folder: Path, hemi: str) -> HemisphereFiles | None:
    root = folder.resolve().parent if folder.resolve().name == "surf" else folder
    surf, label = [folder / "surf", folder], [folder, root / "label"]
    # lh.pial is a link to lh.pial.T1 since FreeSurfer 7, and a copy of the folder may have lost it.
    endings = ("", ".surf.gii", ".gii", ".T2", ".FLAIR", ".T1")
    surfaces = {kind: path for kind in _SURFACES if (path := _first(surf, *(f"{hemi}.{kind}{e}" for e in endings)))}
    cortex, registered = _first(label, f"{hemi}.cortex.label"), _first(surf, f"{hemi}.sphere.reg")
    return HemisphereFiles(surfaces, _annots(label, hemi), cortex, registered) if surfaces else None


def _fmriprep(folder: Path, hemi: str) -> HemisphereFiles | None:
    side = hemi[0].upper()
    files = sorted(folder.glob("*.gii")) + sorted(folder.glob("anat/*.gii")) or sorted(folder.glob("ses-*/anat/*.gii"))
    native = [path for path in files if not re.search(r"_(den-|space-(?!T1w|fsnative))", path.name)]

    def only(among: list[Path], pattern: str) -> Path | None:
        matches = [path for path in among if re.fullmatch(pattern, path.name)]
        if len(matches) > 1:
            cause = f"{matches[0].name} and {matches[1].name} are both here"
            raise InputError(cause, "Give the folder of one subject and session", folder)
        return matches[0] if matches else None

    start = rf"[^.].*_hemi-{side}_(space-(T1w|fsnative)_)?"
    surfaces = {
        kind: path
        for kind in _SURFACES
        if (path := only(native, rf"({start}{kind}|[^.].*_{kind}\.{side})\.surf\.gii"))  # the latter before 1.2
    }
    if not surfaces:
        return None
    sample = next(iter(surfaces.values())).resolve()
    subject = sample.name.partition("_")[0]
    # fMRIPrep leaves the atlases in FreeSurfer's folder, which is in or beside its own.
    roots = [place.parent for place in sample.parents if place.name == subject]
    label = [place / "freesurfer" / subject / "label" for root in roots for place in (root.parent, root / "sourcedata")]
    cortex = only(native, rf"{start}desc-cortex_mask\.label\.gii") or _first(label, f"{hemi}.cortex.label")
    registered = only(files, rf"[^.].*_hemi-{side}_(space-fsaverage_)?desc-reg_sphere\.surf\.gii")
    return HemisphereFiles(surfaces, _annots(label, hemi), cortex, registered)
