"""FreeSurfer's fsaverage5, from the copy that nilearn installs."""

from __future__ import annotations

from pathlib import Path

from brainform.io.subjects.template import nilearn_fsaverage5
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.utils.errors import InputError, how_to_install


def fsaverage5_folder() -> Path:
    """Return the folder, or say how to install it."""
    folder = nilearn_fsaverage5()
    if folder is None:
        raise InputError("the sample cortex comes with nilearn, which is not installed", how_to_install("nilearn"))
    return folder


def fsaverage5(name: str) -> Surface:
    """Return a surface such as "white_left"."""
    return read_surface(fsaverage5_folder() / f"{name}.gii.gz")
