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
    """Return the names in a Slicer segmentation, and none for any other file."""
    with reading(path, "a segmentation") as file:
        return [segment.name for segment in read_segments(file)] if format_of(file) in (".nrrd", ".nhdr") else []


def label_segments(path: Path) -> dict[int, str]:
    """Return the names in a Slicer segmentation by their label values."""
    return {segment.label: segment.name for segment in read_segments(path)} if segment_names(path) else {}


def read_segment(path: FileName, *names: str) -> Image:
    """Read segments of a Slicer segmentation as one mask.

    Parameters
    ----------
    path : str or path-like
        A .seg.nrrd file.
    *names : str
        The names of the segments to merge. A file with one segment needs none.

    Returns
    -------
    Image
        A boolean image that is true inside the segments.

    Raises
    ------
    InputError
        If the file is not a segmentation, or a name matches no segment, several or an empty one.
    """
    return segment_of(read_image(path), path, *names)


def segment_of(image: Image, path: FileName, *names: str) -> Image:
    """Return the mask that `read_segment` would, from the file's voxels in `image`."""
    present = segment_names(path)
    with reading(path, "a segmentation") as file:
        if not present:
            raise InputError("this file has no named segments", "Give a .seg.nrrd, or choose labels with `label`")
        listed = ", ".join(map(repr, present))
        if not names and len(present) > 1:
            raise InputError(f"the segments are {listed}", "Choose with `segment`; several segments are merged")
        layers, mask = image.data.reshape(*image.data.shape[:3], -1), np.zeros(image.data.shape[:3], bool)
        segments = read_segments(file)
        for name in names or present:
            matches = [segment for segment in segments if normalize("NFC", segment.name) == normalize("NFC", name)]
            if len(matches) != 1:
                cause = f"{len(matches) or 'no'} segments are named {name!r}; the file has {listed}"
                raise InputError(cause, "Give `segment` a name that only one segment has")
            own = layers[..., matches[0].layer] == matches[0].label
            if not own.any():
                raise InputError(f"the segment {name!r} is empty", "Choose another with `segment`")
            mask |= own
        return Image(mask, image.affine, space=image.space, oriented=image.oriented)
