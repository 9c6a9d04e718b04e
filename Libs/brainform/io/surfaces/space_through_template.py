"""A registered subject's vertices in MNI305, where a normalised image can be sampled."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.subjects.template import default_template, find_template
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.space import in_space
from brainform.mesh.surface import Surface, check_same_mesh
from brainform.morph.resampling import resample
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError, how_to_install
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.space import MNI305


def ribbon_in_fsaverage(
    sphere: Surface, own: Surface, side: Hemisphere, name: str, near: Path | None
) -> tuple[Surface, Surface]:
    """Return fsaverage's white and pial surfaces, with the vertices of `own`, whose registered sphere is given.

    To carry the coordinates, and not the samples, keeps the image's detail however coarse the template's mesh is.
    The template is the one beside the subject at `near`, or else nilearn's. `name` is the image's.
    """
    check_same_mesh(sphere, own, "registered sphere")
    for folder in filter(None, (default_template(near), default_template(None))):
        files = find_template(folder).get(side)
        if files and {"white", "pial"} <= files.surfaces.keys():
            break
    else:
        raise InputError(f"{name} is sampled on fsaverage, which comes with nilearn", how_to_install("nilearn"))
    source = read_checked_sphere(files.maps["sphere"])
    coordinates = np.hstack([files.surface(kind).vertices for kind in ("white", "pial")])
    carried = resample(coordinates, source, sphere, method="interpolate")
    white, pial = (on_side(in_space(Surface(points, own.faces), MNI305), side) for points in np.hsplit(carried, 2))
    message = f"{name} was sampled on fsaverage, and carried to the subject through its registration"
    note("sampled-through-template", message, [name])
    return white, pial
