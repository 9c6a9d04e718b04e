"""The surface on which sulcal depth is measured: one that is given, or one that is made from an image."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform.cortex.brain_tissues import parted
from brainform.cortex.reconstruction import space_of_subject
from brainform.depth.mask import surface_from_mask
from brainform.io.files import FileName, is_image
from brainform.io.images.image import read_image
from brainform.io.images.tissues import tissues_of
from brainform.io.images.volume import Image
from brainform.io.overlays.cortex import cortex_of
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.space import in_space
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.labels import select_labels
from brainform.mesh.surface import Surface
from brainform.mesh.tissues import CORTEX, LEFT, RIGHT, Tissues
from brainform.morph.reconstruction.hemispheres import reconstruct_sides
from brainform.morph.reconstruction.sides import check_sides
from brainform.utils.arrays import Bools
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context

_MOSTLY = 0.9  # of a hemisphere's cortex, for the chosen labels to stand for that hemisphere


class OuterSurface(NamedTuple):
    """A surface, with what is known of its medial wall."""

    surface: Surface
    cortex: Bools  # false in a medial wall that is known
    is_mask: bool = False  # it is a mask's boundary, so its sulci are closed wherever their banks touch


def read_outer_surface(
    path: FileName, label: Sequence[int] = (), cortex: Path | None = None, unit: str = "auto"
) -> OuterSurface:
    """Read a surface, or make a segmentation's pial surface or a mask's boundary. `cortex` is a file that marks it."""
    path = Path(path)
    if not is_image(path):
        if label:
            raise InputError("`label` chooses among an image's labels, but this is no image", "Leave it out", path)
        surface = read_surface(path, unit=unit)
        return OuterSurface(surface, cortex_of(cortex, surface))
    if unit not in ("auto", "mm"):
        raise InputError("`unit` is for a surface, but this is an image", "Correct its voxel sizes instead", path)
    image = read_image(path)
    with error_context(path):
        pial = _pial_surface(path, image, label)
        surface = pial.surface if pial else surface_from_mask(image.data, image.affine, label)
    surface = in_space(surface, space_of_subject(image))
    return OuterSurface(surface, pial.cortex if pial and not cortex else cortex_of(cortex, surface), is_mask=not pial)


def _pial_surface(path: Path, image: Image, labels: Sequence[int]) -> OuterSurface | None:
    """Reconstruct it if the image tells white matter from cortex, and the labels hold a hemisphere's cortex."""
    try:
        tissues = tissues_of(image, path)
    except InputError:
        return None
    hemi = _chosen_hemisphere(image, tissues, labels) if labels else "both"
    if hemi is None:
        return None
    if image.oriented:
        check_sides(tissues)
    try:
        made = reconstruct_sides(parted(tissues).tissues, hemi, any_side=True)
    except InputError as error:
        cause = f"no pial surface could be made of it: {error.cause}"
        if not labels:
            raise InputError(cause, f"{error.remedy}. Or give `label` to measure those labels as a mask") from error
        warn("image-taken-as-mask", f"the image was taken as a mask, since {cause}")
        return None
    parts = list(made.values())
    faces = [each.pial.faces + k * len(parts[0].cortex) for k, each in enumerate(parts)]
    surface = Surface(np.vstack([each.pial.vertices for each in parts]), np.vstack(faces))
    side = next(iter(made)) if len(made) == 1 and tissues.side[tissues.tissue == CORTEX].any() else None
    return OuterSurface(on_side(surface, side), np.concatenate([each.cortex for each in parts]))


def _chosen_hemisphere(image: Image, tissues: Tissues, labels: Sequence[int]) -> str | None:
    """Return "left", "right" or "both" for the cortex that the labels hold, or None if they hold no hemisphere's."""
    if image.data.ndim != 3:
        return None
    grey = tissues.tissue == CORTEX
    chosen, sides = select_labels(image.data, labels)[grey], tissues.side[grey]
    held = [int(side) for side in np.unique(sides) if chosen[sides == side].mean() > _MOSTLY]
    if not held:
        return None
    return {LEFT: "left", RIGHT: "right"}.get(held[0], "both") if len(held) == 1 else "both"
