"""Volumes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform._arrays import Array, Floats
from brainform._errors import InputError
from brainform.io._files import IMAGE_SUFFIXES, FileName, format_of, output_format, reading

_SECONDS = {"msec": 1e-3, "usec": 1e-6}


@dataclass(frozen=True, eq=False)
class Image:
    """Voxels indexed (i, j, k) or (i, j, k, scan), and the 4 x 4 affine from indices to RAS millimetres."""

    data: Array
    affine: Floats
    tr_s: float | None = None  # a series' time step, if its header gives one


def read_image(path: FileName) -> Image:
    """Read a NIfTI, Analyze or MGZ image. Trailing axes of length 1 are dropped, down to three axes.

    Raises:
        InputError: the file is missing, damaged or not an image.
    """
    import nibabel

    with reading(path, "an image") as file:
        if format_of(file) not in IMAGE_SUFFIXES:
            cause = "this is not an image in a format that BrainForm reads"
            raise InputError(cause, f"Give one of {', '.join(IMAGE_SUFFIXES)}")
        image = nibabel.load(file, mmap=False)
        affine, shape = np.array(image.affine, float), [*image.shape, 1, 1]
        if not np.isfinite(affine).all() or np.linalg.matrix_rank(affine[:3, :3]) < 3:
            raise InputError("the image's affine is not invertible", "Repair its voxel sizes and orientation")
        while len(shape) > 3 and shape[-1] == 1:
            shape.pop()
        tr_s = float(image.header.get_zooms()[3]) if len(shape) > 3 else 0.0
        if hasattr(image.header, "get_xyzt_units"):
            tr_s *= _SECONDS.get(image.header.get_xyzt_units()[1], 1.0)
        elif isinstance(image, nibabel.MGHImage):
            tr_s *= _SECONDS["msec"]
        return Image(np.asarray(image.dataobj).reshape(shape), affine, tr_s if tr_s > 0 else None)


def write_image(path: FileName, image: Image) -> None:
    """Write NIfTI-1 (.nii or .nii.gz).

    Raises:
        InputError: the name has another suffix.
    """
    import nibabel

    output_format(path, (".nii.gz", ".nii"))
    data = image.data.astype(
        {"bool": "uint8", "int64": "int32"}.get(image.data.dtype.name, image.data.dtype), copy=False
    )
    nifti = nibabel.Nifti1Image(data, image.affine)
    nifti.header.set_xyzt_units("mm", "sec")
    if image.tr_s and data.ndim == 4:
        nifti.header.set_zooms((*nifti.header.get_zooms()[:3], image.tr_s))
    nibabel.save(nifti, Path(path))
