"""Volumes."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.files import IMAGE_SUFFIXES, LPS_FLIP, FileName, format_of, output_format, reading
from brainform.io.images.metaimage import read_metaimage
from brainform.io.images.nifti import check_end, open_lazily, write_nifti
from brainform.io.images.nrrd import read_nrrd
from brainform.io.images.volume import Image, StoredImage, check_affine, forms_of
from brainform.io.staging import written_whole
from brainform.utils.errors import InputError

_OWN_READERS = {".nrrd": read_nrrd, ".nhdr": read_nrrd, ".mha": read_metaimage, ".mhd": read_metaimage}


def _read_png(path: Path) -> Image:
    """Pixels are 1 mm, with columns and rows along L and P, as in Slicer. Grey levels are kept as stored."""
    from matplotlib.image import imread

    with path.open("rb") as stream:
        depth, kind = stream.read(26)[24:]
    pixels = np.atleast_3d(imread(path))[..., :3]
    if (pixels != pixels[..., :1]).any():
        raise InputError("the picture is in colour", "Save the labels as grey levels")
    levels = np.round(pixels[..., :1].swapaxes(0, 1) * (2**depth - 1 if kind == 0 else 255)).astype(np.uint16)
    return Image(levels, np.diag([*LPS_FLIP, 1.0]))


def refuse_gipl(path: Path) -> None:
    if path.name.lower().endswith((".gipl", ".gipl.gz")):
        raise InputError("BrainForm does not read GIPL", "Load it in Slicer and use the node, or save it there as NRRD")


def read_image(path: FileName) -> Image:
    """Read a NIfTI, Analyze, MGZ, NRRD, MetaImage or grey PNG image, of up to 16 GiB.

    Trailing axes of length 1 are dropped, down to three axes.

    Raises:
        InputError: the file is missing, damaged, too large or not an image.

    Warns:
        BrainFormWarning: the file does not say how the image is oriented, or says two things.
    """
    with reading(path, "an image") as file:
        suffix = format_of(file)
        if suffix not in IMAGE_SUFFIXES:
            refuse_gipl(file)
            cause = "this is not an image in a format that BrainForm reads"
            raise InputError(cause, f"Give one of {', '.join(IMAGE_SUFFIXES)}")
        if suffix in _OWN_READERS:
            image = _OWN_READERS[suffix](file)
        else:
            image = _read_png(file) if suffix == ".png" else open_lazily(file)
        if image.data.dtype.kind not in "iuf":
            raise InputError("the voxels are colours or complex numbers", "Give an image with one number a voxel")
        check_affine(image)
        shape = [*image.data.shape, 1, 1]
        while len(shape) > 3 and shape[-1] == 1:
            shape.pop()
        timed = len(shape) > 3 and image.tr_s is not None and image.tr_s > 0
        data = np.asarray(image.data).reshape(shape)
        check_end(image.data)
        return StoredImage(data, image.affine, image.tr_s if timed else None, forms_of(image))


def write_image(path: FileName, image: Image) -> None:
    """Write NIfTI (.nii or .nii.gz). An image from `read_image` keeps its qform, its sform and their codes.

    Raises:
        InputError: the name has another suffix.
    """
    output_format(path, (".nii.gz", ".nii"))
    with written_whole(path) as file:
        write_nifti(file, image)
