"""The surface on which sulcal depth is measured: one that is given, or one that is made from an image."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform.depth.mask import surface_from_mask
from brainform.io.files import FileName, is_image
from brainform.io.images.image import read_image
from brainform.io.images.tissues import tissues_of
from brainform.io.images.volume import Image
from brainform.io.overlays.cortex import cortex_of
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.labels import select_labels
from brainform.mesh.surface import Surface
from brainform.mesh.tissues import CORTEX, LEFT, RIGHT
from brainform.utils.arrays import Bools
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context

_MOSTLY = 0.9  # of a hemisphere's cortex, for the chosen labels to stand for that hemisphere


class OuterSurface(NamedTuple):
    """A surface, with what is known of its medial wall."""

    surface: Surface
    cortex: Bools  # false in a medial wall that is known
    is_mask: bool = False  # it is a mask's boundary, so its sulci are closed wherever their banks touch


def read_outer_surface(path: FileName, label: Sequence[int] = (), cortex: Path | None = None) -> OuterSurface:
    """Read a surface, or make a segmentation's pial surface or a mask's boundary. `cortex` is a file that marks it."""
    path = Path(path)
    if not is_image(path):
        if label:
            raise InputError("`label` chooses among an image's labels, but this is no image", "Leave it out", path)
        surface = read_surface(path)
        return OuterSurface(surface, cortex_of(cortex, surface) if cortex else np.ones(len(surface.vertices), bool))
    image = read_image(path)
    with error_context(path):
        pial = _pial_surface(path, image, label)
        if pial is not None:
            return pial._replace(cortex=cortex_of(cortex, pial.surface)) if cortex else pial
        surface = surface_from_mask(image.data, image.affine, label)
    return OuterSurface(surface, cortex_of(cortex, surface), is_mask=True)


def _pial_surface(path: Path, image: Image, labels: Sequence[int]) -> OuterSurface | None:
    """Reconstruct it if the image tells white matter from cortex, and the labels hold a hemisphere's cortex."""
    from brainform.morph.reconstruction.hemispheres import reconstruct_sides

    try:
        tissues = tissues_of(image, path)
    except InputError:
        return None
    hemi = "both"
    if labels:
        grey = tissues.tissue == CORTEX
        chosen = select_labels(image.data, labels)[grey] if image.data.ndim == 3 else np.zeros(grey.sum(), bool)
        sides = tissues.side[grey]
        held = {int(side) for side in np.unique(sides) if chosen[sides == side].mean() > _MOSTLY}
        if not held:
            return None
        if held in ({LEFT}, {RIGHT}):
            hemi = "left" if held == {LEFT} else "right"
    try:
        hemispheres = list(reconstruct_sides(tissues, hemi).values())
    except InputError as error:
        message = f"the image was taken as a mask, since no pial surface could be made of it: {error.cause}"
        warn("image-taken-as-mask", message)
        return None
    faces = [each.pial.faces + k * len(hemispheres[0].cortex) for k, each in enumerate(hemispheres)]
    surface = Surface(np.vstack([each.pial.vertices for each in hemispheres]), np.vstack(faces))
    return OuterSurface(surface, np.concatenate([each.cortex for each in hemispheres]))
