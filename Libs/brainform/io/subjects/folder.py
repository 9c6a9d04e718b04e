"""Finding the surfaces and labels in the folder of a subject or a template."""

from __future__ import annotations

from pathlib import Path

from brainform.io.files import is_image
from brainform.io.subjects import layouts
from brainform.io.subjects.companions import companions
from brainform.io.subjects.hemisphere_files import HEMISPHERES, HemisphereFiles
from brainform.utils.errors import InputError

_LAYOUTS = (
    layouts.freesurfer,
    layouts.templateflow,
    layouts.fmriprep,
    layouts.hcp,
    layouts.civet,
    layouts.nilearn,
)
_REMEDY = "Give one subject's folder: FreeSurfer's, with surf/lh.white, or fMRIPrep's, the HCP's or CIVET's"


def find_any(folder: Path, remedy: str) -> dict[str, HemisphereFiles]:
    """By lh and rh, where there is a surface or a map."""
    if not folder.is_dir():
        raise InputError("this is not a folder", remedy, folder)
    found = {hemi: next(filter(None, (layout(folder, hemi) for layout in _LAYOUTS)), None) for hemi in HEMISPHERES}
    return {hemi: files for hemi, files in found.items() if files}


def find_hemispheres(folder: Path) -> dict[str, HemisphereFiles]:
    """Those of lh and rh that have a folded surface.

    Raises:
        InputError: there is none, or the folder holds several subjects or sessions.
    """
    found = {hemi: files for hemi, files in find_any(folder, _REMEDY).items() if files.surfaces}
    if not found:
        raise InputError("there is no white or pial surface here", _REMEDY, folder)
    return found


def subject_files(folder: Path) -> list[Path]:
    """Of a subject's folder, or of the segmentation that stands for one."""
    if is_image(folder) and not folder.is_dir():
        return [folder, *companions(folder)]
    return [path for files in find_hemispheres(folder).values() for path in files.all()]


def all_files(folder: Path) -> list[Path]:
    """With the maps, which a template or a figure needs."""
    found = find_any(folder, "Give the folder of a subject or a template").values()
    return list(dict.fromkeys(path for files in found for path in (*files.all(), *files.maps.values())))
