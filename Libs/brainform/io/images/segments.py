"""The named segments of Slicer's .seg.nrrd."""

from __future__ import annotations

from pathlib import Path
from unicodedata import normalize

import numpy as np

from brainform.io.files import FileName, format_of, reading
from brainform.io.images.image import read_image
from brainform.io.images.nrrd import read_segments
from brainform.io.images.volume import Image
from brainform.utils.errors import InputError


def segment_names(path: FileName) -> list[str]:
    """The names in a Slicer segmentation; none for any other file."""
    with reading(path, "a segmentation") as file:
        return [segment.name for segment in read_segments(file)] if format_of(file) in (".nrrd", ".nhdr") else []


def label_segments(path: Path) -> dict[int, str]:
    """Those names by label."""
    return {segment.label: segment.name for segment in read_segments(path)} if segment_names(path) else {}


def read_segment(path: FileName, *names: str) -> Image:
    """The mask of the named segments of a Slicer .seg.nrrd, merged. A file with one segment needs no name.

    Raises:
        InputError: the file is not a segmentation, or a name matches no segment or several, or an empty one.
    """
    return segment_of(read_image(path), path, *names)


def segment_of(image: Image, path: FileName, *names: str) -> Image:
    """`read_segment`, given the file's voxels."""
    present = segment_names(path)
    with reading(path, "a segmentation") as file:
        if not present:
            raise InputError("this file has no named segments", "Give a .seg.nrrd, or choose labels with --label")
        listed = ", ".join(map(repr, present))
        if not names and len(present) > 1:
            raise InputError(f"the segments are {listed}", "Choose with --segment; several segments are merged")
        layers, mask = image.data.reshape(*image.data.shape[:3], -1), np.zeros(image.data.shape[:3], bool)
        for name in names or present:
            found = [s for s in read_segments(file) if normalize("NFC", s.name) == normalize("NFC", name)]
            if len(found) != 1:
                cause = f"{len(found) or 'no'} segments are named {name!r}; the file has {listed}"
                raise InputError(cause, "Give --segment a name that just one has")
            own = layers[..., found[0].layer] == found[0].label
            if not own.any():
                raise InputError(f"the segment {name!r} is empty", "Choose another with --segment")
            mask |= own
        return Image(mask, image.affine)
