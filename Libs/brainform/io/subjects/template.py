"""Templates: FreeSurfer's, TemplateFlow's, nilearn's and a study's own."""

from __future__ import annotations

import importlib.util
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from brainform.io.files import FileName, reading
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import cortex_of
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.folder import find_any
from brainform.io.subjects.hemisphere_files import FSAVERAGE, FSAVERAGE_NAMES, HemisphereFiles, white_or_innermost
from brainform.io.subjects.subject import shows_wall
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere, read_map
from brainform.io.text import read_json
from brainform.mesh.fsaverage_shape import is_fsaverage
from brainform.mesh.surface import Surface, check_same_mesh, used_vertices
from brainform.mesh.topology import averaging_matrix
from brainform.morph.registration.folding import Template
from brainform.utils.arrays import Bools
from brainform.utils.errors import InputError, error_context

TEMPLATE_RECORD, TEMPLATE_FORMAT = "template.json", 1
TEMPLATE_HELP = "a FreeSurfer subject such as fsaverage, a TemplateFlow folder, or the output of `brainform template`"
_FREESURFER_AVERAGES = (*FSAVERAGE_NAMES, "fsaverage_sym", "cvs_avg35", "cvs_avg35_inMNI152", "V1_average")
_FREESURFER_AVERAGES += ("lh.EC_average", "rh.EC_average")
_REMEDY = f"Give {TEMPLATE_HELP}"


def find_template(folder: Path) -> dict[str, HemisphereFiles]:
    """Return the files of each hemisphere that has a sphere, and a folded surface or sulc."""
    if (folder / TEMPLATE_RECORD).is_file():
        with reading(folder / TEMPLATE_RECORD, "a template's record") as file:
            if read_json(file).get("format", 0) > TEMPLATE_FORMAT:
                raise InputError("this template was made by a later BrainForm", "Update BrainForm")
    hemispheres: dict[str, HemisphereFiles] = {
        side: files
        for side, files in find_any(folder, _REMEDY).items()
        if "sphere" in files.maps and (files.surfaces or "sulc" in files.maps)
    }
    if not hemispheres:
        is_templateflow = any(folder.glob("tpl-*.gii"))
        remedy = "Fetch its sphere and midthickness with `templateflow get`" if is_templateflow else _REMEDY
        raise InputError("there is no sphere here with its folded surface or sulc", remedy, folder)
    return hemispheres


def template_name(folder: Path, template: Template) -> str:
    """Return "fsaverage" for any of its meshes, even in a renamed copy, and otherwise the folder's name."""
    name = folder.resolve().name
    has_its_shape = template.surface is not None and is_fsaverage(template.surface.vertices)
    return FSAVERAGE if name in FSAVERAGE_NAMES or (has_its_shape and not is_template_folder(folder)) else name


def is_template_folder(folder: Path) -> bool:
    """Return whether a folder is an average brain's: one that FreeSurfer ships, TemplateFlow's or a study's own."""
    is_named = folder.name in _FREESURFER_AVERAGES or folder.name.startswith("tpl-")
    return is_named or (folder / TEMPLATE_RECORD).is_file()


def nilearn_fsaverage5() -> Path | None:
    """Return the folder of nilearn's fsaverage5, or None in a Slicer that does not have nilearn yet."""
    package = importlib.util.find_spec("nilearn")  # to import it would take a second
    return Path(package.origin).parent / "datasets" / "data" / "fsaverage5" if package and package.origin else None


def default_template(subject: Path | None) -> Path | None:
    """Return the fsaverage that lies beside a subject, else the fsaverage5 that nilearn installs."""
    # Unlike `resolve`, `abspath` leaves a link in its place.
    homes = list(Path(os.path.abspath(subject)).parents)[:3] if subject else []  # noqa: PTH100
    places = [
        home / within / name
        for home in homes
        for within in (".", "freesurfer", "sourcedata/freesurfer")
        for name in ("fsaverage", "fsaverage6", "fsaverage5")
    ]
    if installed := nilearn_fsaverage5():
        places.append(installed)
    for place in places:
        with suppress(InputError, OSError):
            find_template(place)
            return place
    return None


def read_template(folder: FileName, hemi: str) -> Template:
    """Read one hemisphere of a template, to register subjects to.

    Parameters
    ----------
    folder : path-like
        A FreeSurfer subject such as fsaverage, a TemplateFlow folder, or the output of ``brainform template``.
    hemi : {"left", "right"}
        The hemisphere.

    Returns
    -------
    Template
        The sphere, with whichever of the folded surface, sulc and medial wall the folder has.

    Raises
    ------
    InputError
        If the folder lacks that hemisphere, or a file in it is damaged.
    """
    hemispheres = find_template(Path(folder))
    if hemi not in hemispheres:
        remedy = f"Give another, or its {' or '.join(hemispheres)} one"
        raise InputError(f"the template has no {hemi} hemisphere", remedy, folder)
    files, surface = hemispheres[hemi], None
    sphere = on_side(read_checked_sphere(files.maps["sphere"]), hemi)
    if files.surfaces:
        kind = white_or_innermost(files.surfaces)
        surface = files.surface(kind)
        with error_context(files.surfaces[kind]):
            check_same_mesh(surface, sphere, f"{kind} surface")
    maps = {name: read_overlay(files.maps[name], sphere) for name in ("sulc", "sulc_sd") if name in files.maps}
    return Template(sphere, surface, **maps, cortex=cortex_in(files, sphere))


def cortex_in(files: HemisphereFiles, mesh: Surface) -> Bools | None:
    """Return the cortex by its label, else by the usual atlas, else as what the flat map keeps, with its cuts."""
    if files.cortex:
        cortex = cortex_of(files.cortex, mesh)
    elif files.default_atlas in files.annots:
        cortex = read_annot(files.annots[files.default_atlas], mesh).cortex()
    elif "flat" in files.maps:
        kept = np.isin(np.arange(len(mesh.vertices)), used_vertices(read_map(files.maps["flat"], mesh)))
        average = averaging_matrix(mesh)
        cortex = average @ (average @ kept == 0) == 0  # a morphological closing, which fills the cuts
    else:
        return None
    return cortex if shows_wall(cortex) else None
