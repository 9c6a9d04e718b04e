"""The inputs that SulcalDepth's commands share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.depth import surface_from_mask
from brainform.io.images import read_image
from brainform.io.shared import is_image
from brainform.io.surfaces import read_surface
from brainform.mesh import Surface
from brainform.shared import InputError, Options, blame, option

BRAIN_HELP = "a cortical surface, or a mask or label image of the brain"
CORTEX_HELP = "a label, annot or mask of the cortex, to leave the medial wall out of every summary"


@dataclass(frozen=True)
class BrainOptions(Options):
    label: tuple[int, ...] = option((), "the labels of an image that make the brain; by default all but 0", kind=int)


def read_brain(path: Path, options: BrainOptions) -> Surface:
    if is_image(path):
        image = read_image(path)
        with blame(path):
            return surface_from_mask(image.data, image.affine, options.label)
    if options.label:
        raise InputError("--label chooses among an image's labels, but this is no image", "Leave --label out", path)
    return read_surface(path)
