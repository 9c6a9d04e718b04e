"""Templates: FreeSurfer's, TemplateFlow's, nilearn's and a study's own."""

from __future__ import annotations

import importlib.util
import json
import os
from contextlib import suppress
from pathlib import Path

import numpy as np

from brainform.io.files import FileName, reading
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import cortex_of
from brainform.io.overlays.regions import LEAST_CORTEX
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.folder import find_any
from brainform.io.subjects.hemisphere_files import HEMISPHERES, HemisphereFiles
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere, read_map
from brainform.io.text import read_text
from brainform.mesh.surface import Surface, per_vertex, used_vertices
from brainform.mesh.topology import averaging_matrix
from brainform.morph.registration.folding import Template
from brainform.utils.arrays import Bools
from brainform.utils.errors import InputError, error_context

TEMPLATE_RECORD, TEMPLATE_FORMAT = "template.json", 1
DEFAULT_ATLAS = "aparc"
TEMPLATE_HELP = "a FreeSurfer subject such as fsaverage, a TemplateFlow folder, or the output of `template`"
_REMEDY = f"Give {TEMPLATE_HELP}"


def find_template(folder: Path) -> dict[str, HemisphereFiles]:
    """By left and right: those that have a sphere, and a surface or sulc."""
    if (folder / TEMPLATE_RECORD).is_file():
        with reading(folder / TEMPLATE_RECORD, "a template's record") as file:
            if json.loads(read_text(file)).get("format", 0) > TEMPLATE_FORMAT:
                raise InputError("this template was made by a later BrainForm", "Update BrainForm")
    found = {
        HEMISPHERES[hemi]: files
        for hemi, files in find_any(folder, _REMEDY).items()
        if "sphere" in files.maps and (files.surfaces or "sulc" in files.maps)
    }
    if not found:
        remedy = (
            "Fetch its sphere and midthickness with `templateflow get`" if any(folder.glob("tpl-*.gii")) else _REMEDY
        )
        raise InputError("there is no sphere here with its folded surface or sulc", remedy, folder)
    return found


def default_template(subject: Path) -> Path | None:
    """The fsaverage that lies beside a subject, else the fsaverage5 that nilearn installs."""
    homes = list(Path(os.path.abspath(subject)).parents)[:3]  # noqa: PTH100 (a link keeps its place)
    places = [
        home / within / name
        for home in homes
        for within in (".", "freesurfer", "sourcedata/freesurfer")
        for name in ("fsaverage", "fsaverage6", "fsaverage5")
    ]
    if (package := importlib.util.find_spec("nilearn")) and package.origin:
        places.append(Path(package.origin).parent / "datasets" / "data" / "fsaverage5")
    for place in places:
        with suppress(InputError, OSError):
            return place if find_template(place) else None
    return None


def read_template(folder: FileName, hemi: str) -> Template:
    """The "left" or "right" hemisphere of a FreeSurfer subject, a TemplateFlow folder or the output of `template`.

    Raises:
        InputError: the folder lacks that hemisphere, or a file in it is damaged.
    """
    found = find_template(Path(folder))
    if hemi not in found:
        raise InputError(
            f"the template has no {hemi} hemisphere", f"Give another, or its {' or '.join(found)} one", folder
        )
    files, surface = found[hemi], None
    sphere = on_side(read_checked_sphere(files.maps["sphere"]), hemi)
    if kind := next((kind for kind in ("white", *files.surfaces) if kind in files.surfaces), None):
        with error_context(files.surfaces[kind]):
            per_vertex((surface := files.surface(kind)).vertices, sphere, f"{kind} surface")
    sulc, sulc_sd = (read_overlay(files.maps[x], sphere) if x in files.maps else None for x in ("sulc", "sulc_sd"))
    return Template(sphere, surface, sulc, sulc_sd, cortex_in(files, sphere))


def cortex_in(files: HemisphereFiles, mesh: Surface) -> Bools | None:
    """By the cortex label, else the usual atlas, else what the flat map leaves out besides its cuts."""
    if files.cortex:
        cortex = cortex_of(files.cortex, mesh)
    elif DEFAULT_ATLAS in files.annots:
        cortex = read_annot(files.annots[DEFAULT_ATLAS], mesh).cortex()
    elif "flat" in files.maps:
        kept, average = (
            np.isin(np.arange(len(mesh.vertices)), used_vertices(read_map(files.maps["flat"], mesh))),
            averaging_matrix(mesh),
        )
        cortex = average @ (average @ kept == 0) == 0
    else:
        return None
    return cortex if LEAST_CORTEX < cortex.mean() < 0.995 else None
