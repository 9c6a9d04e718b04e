"""Images in any format."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.io.files import IMAGE_SUFFIXES, LPS_FLIP, FileName, format_of, output_format, reading
from brainform.io.images.metaimage import read_metaimage
from brainform.io.images.nifti import check_end, open_lazily, write_nifti
from brainform.io.images.nrrd import read_nrrd
from brainform.io.images.space import space_of_file
from brainform.io.images.volume import Image, check_affine
from brainform.io.staging import written_whole
from brainform.utils.errors import InputError


def _read_png(path: Path) -> Image:
    """Read grey levels as stored, with pixels of 1 mm whose columns and rows run along L and P, as in Slicer."""
    from matplotlib.image import imread

    with path.open("rb") as stream:
        depth, kind = stream.read(26)[24:]
    pixels = np.atleast_3d(imread(path))[..., :3]
    if (pixels != pixels[..., :1]).any():
        raise InputError("the picture is in colour", "Save the labels as grey levels")
    levels = np.round(pixels[..., :1].swapaxes(0, 1) * (2**depth - 1 if kind == 0 else 255)).astype(np.uint16)
    return Image(levels, np.diag([*LPS_FLIP, 1.0]))


_OWN_READERS = {
    ".nrrd": read_nrrd,
    ".nhdr": read_nrrd,
    ".mha": read_metaimage,
    ".mhd": read_metaimage,
    ".png": _read_png,
}


def refuse_gipl(path: Path) -> None:
    """Refuse a GIPL file, with a way to convert it."""
    if path.name.lower().endswith((".gipl", ".gipl.gz")):
        raise InputError("BrainForm does not read GIPL", "Load it in Slicer and use the node, or save it there as NRRD")


def read_image(path: FileName) -> Image:
    """Read a volume, or a series of volumes.

    Parameters
    ----------
    path : str or path-like
        A NIfTI, Analyze, MGZ, NRRD, MetaImage or grey PNG file, of up to 16 GiB.

    Returns
    -------
    Image
        The voxels, with the file's scaling applied, and their affine to RAS millimetres. Trailing axes of length 1
        are dropped, down to three axes. Its `space` comes from a BIDS name, a sidecar, the grid or the header.

    Raises
    ------
    InputError
        If the file is missing, damaged, too large or not an image, if its qform and sform are mirror images, or if
        its unit of length is not known.

    Warns
    -----
    BrainFormWarning
        If the file does not say how the image is oriented, or gives it two places.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import io
    >>> io.write_image("run.nii.gz", io.Image(np.zeros((4, 4, 3, 10)), np.eye(4), tr_s=2.0))
    >>> image = io.read_image("run.nii.gz")
    >>> image.data.shape, image.tr_s
    ((4, 4, 3, 10), 2.0)
    """
    with reading(path, "an image") as file:
        suffix = format_of(file)
        if suffix not in IMAGE_SUFFIXES:
            refuse_gipl(file)
            cause = "this is not an image in a format that BrainForm reads"
            raise InputError(cause, f"Give one of {', '.join(IMAGE_SUFFIXES)}")
        if suffix in _OWN_READERS:
            image = _OWN_READERS[suffix](file)
            image = replace(image, space=space_of_file(file, image.data.shape, image.affine))
        else:
            image = open_lazily(file)
        if image.data.dtype.kind not in "iuf":
            raise InputError("the voxels are colours or complex numbers", "Give an image with one number a voxel")
        check_affine(image)
        shape = [*image.data.shape, 1, 1]
        while len(shape) > 3 and shape[-1] == 1:
            shape.pop()
        timed = len(shape) > 3 and image.tr_s is not None and image.tr_s > 0
        data = np.asarray(image.data).reshape(shape)
        check_end(image.data)
        return replace(image, data=data, tr_s=image.tr_s if timed else None)


def write_image(path: FileName, image: Image) -> None:
    """Write an image as NIfTI, whole or not at all.

    Parameters
    ----------
    path : str or path-like
        The file to write, which ends in .nii or .nii.gz.
    image : Image
        The image. One from `read_image` keeps its qform, its sform and their codes. The header states its space
        and its quantity.

    Raises
    ------
    InputError
        If the name has another suffix, or the file cannot be written there.
    """
    output_format(path, (".nii.gz", ".nii"))
    with written_whole(path) as file:
        write_nifti(file, image)
