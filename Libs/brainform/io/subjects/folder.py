"""Finding the surfaces and labels in the folder of a subject or a template."""

from __future__ import annotations

from pathlib import Path

from brainform.io.files import is_image
from brainform.io.subjects.companions import companions
from brainform.io.subjects.hemisphere_files import HemisphereFiles
from brainform.io.subjects.layouts.civet import civet
from brainform.io.subjects.layouts.fmriprep import fmriprep
from brainform.io.subjects.layouts.freesurfer import freesurfer
from brainform.io.subjects.layouts.hcp import hcp
from brainform.io.subjects.layouts.templates import nilearn, templateflow
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere

_LAYOUTS = (freesurfer, templateflow, fmriprep, hcp, civet, nilearn)
_REMEDY = "Give one subject's folder: FreeSurfer's, with surf/lh.white, or fMRIPrep's, the HCP's or CIVET's"


def find_any(folder: Path, remedy: str) -> dict[Hemisphere, HemisphereFiles]:
    """Return the files of each hemisphere that has a surface or a map, by the first layout that fits."""
    if not folder.is_dir():
        raise InputError("this is not a folder", remedy, folder)
    hemispheres = {}
    for side in Hemisphere:
        for layout in _LAYOUTS:
            if files := layout(folder, side):
                hemispheres[side] = files
                break
    return hemispheres


def find_hemispheres(folder: Path) -> dict[Hemisphere, HemisphereFiles]:
    """Return the files of each hemisphere that has a folded surface, and refuse a folder with none."""
    hemispheres = {side: files for side, files in find_any(folder, _REMEDY).items() if files.surfaces}
    if not hemispheres:
        raise InputError("there is no white or pial surface here", _REMEDY, folder)
    return hemispheres


def is_segmentation(subject: Path) -> bool:
    """Return whether a subject is given as an image, and not as a folder."""
    return is_image(subject) and not subject.is_dir()


def subject_files(subject: Path) -> list[Path]:
    """Return the files that `cortex` reads of a subject's folder, or of the segmentation that stands for one."""
    if is_segmentation(subject):
        return [subject, *companions(subject)]
    return list(dict.fromkeys(path for files in find_hemispheres(subject).values() for path in files.all()))


def all_files(folder: Path) -> list[Path]:
    """Return a folder's surfaces and labels together with its maps, which a template or a figure needs."""
    hemispheres = find_any(folder, "Give the folder of a subject or a template").values()
    meshes = [mesh for files in hemispheres for mesh in (files, *files.other_meshes)]
    meshes += [mesh.normalised for mesh in meshes if mesh.normalised]
    return list(dict.fromkeys(path for mesh in meshes for path in (*mesh.all(), *mesh.maps.values())))
