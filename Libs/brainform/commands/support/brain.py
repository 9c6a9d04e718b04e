"""The inputs that SulcalDepth's commands share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform import depth
from brainform.io.files import is_image
from brainform.io.images.image import read_image
from brainform.io.images.tissues import read_tissues
from brainform.io.overlays.cortex import cortex_of
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import Options, option

BRAIN_HELP = "a cortical surface, or a mask or label image of the brain"
CORTEX_HELP = "a label, annot or mask of the cortex, to leave the medial wall out of every summary"


@dataclass(frozen=True)
class BrainOptions(Options):
    label: tuple[int, ...] = option((), "the labels of an image that make the brain; by default all but 0", kind=int)


class Brain(NamedTuple):
    surface: Surface
    cortex: Bools  # false in a medial wall that is known
    is_mask: bool = False  # so its sulci are closed wherever their banks touch


def read_brain(path: Path, options: BrainOptions, cortex: Path | None) -> Brain:
    if not is_image(path):
        if options.label:
            raise InputError("--label chooses among an image's labels, but this is no image", "Leave --label out", path)
        surface = read_surface(path)
        return Brain(surface, cortex_of(cortex, surface) if cortex else np.ones(len(surface.vertices), bool))
    image = read_image(path)
    with error_context(path):
        if pial := _pial(path, image.data, options.label):
            return pial._replace(cortex=cortex_of(cortex, pial.surface)) if cortex else pial
        surface = depth.surface_from_mask(image.data, image.affine, options.label)
    return Brain(surface, cortex_of(cortex, surface), is_mask=True)


def _pial(path: Path, data: Array, labels: tuple[int, ...]) -> Brain | None:
    """If the image tells white matter from cortex, and the labels hold the cortex of one hemisphere or both."""
    from brainform.mesh.labels import select_labels
    from brainform.mesh.tissues import CORTEX, LEFT, RIGHT
    from brainform.morph.reconstruction.hemispheres import reconstruct_sides

    try:
        tissues = read_tissues(path)
    except InputError:
        return None
    hemi, grey = "both", tissues.tissue == CORTEX
    if labels:
        chosen = select_labels(data, labels)[grey] if data.ndim == 3 else np.zeros(grey.sum(), bool)
        held = {int(side) for side in np.unique(tissues.side[grey]) if chosen[tissues.side[grey] == side].mean() > 0.9}
        if not held:
            return None
        hemi = "left" if held == {LEFT} else "right" if held == {RIGHT} else "both"
    try:
        sides = list(reconstruct_sides(tissues, hemi).values())
    except InputError as error:
        warn(
            "image-taken-as-mask",
            f"the image was taken as a mask, since no pial surface could be made of it: {error.cause}",
        )
        return None
    faces = [each.pial.faces + k * len(sides[0].cortex) for k, each in enumerate(sides)]
    surface = Surface(np.vstack([each.pial.vertices for each in sides]), np.vstack(faces))
    return Brain(surface, np.concatenate([each.cortex for each in sides]))
