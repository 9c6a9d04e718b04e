"""Volumes."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

import numpy as np

from brainform._arrays import Array, Floats
from brainform._errors import InputError, warn
from brainform.io._files import IMAGE_SUFFIXES, FileName, format_of, output_format, reading
from brainform.io._frame import LPS_FLIP
from brainform.io._metaimage import read_metaimage
from brainform.io._nrrd import read_nrrd, read_segments
from brainform.io._voxel_data import check_size

_OWN_READERS = {".nrrd": read_nrrd, ".nhdr": read_nrrd, ".mha": read_metaimage, ".mhd": read_metaimage}
_MILLIMETRES = {"meter": 1e3, "micron": 1e-3}
SECONDS = {"msec": 1e-3, "usec": 1e-6}


@dataclass(frozen=True, eq=False)
class Image:
    """Voxels indexed (i, j, k) or (i, j, k, scan), and the 4 x 4 affine from indices to RAS millimetres."""

    data: Array
    affine: Floats
    tr_s: float | None = None  # a series' time step, if its header gives one


def _read_with_nibabel(path: Path) -> Image:
    import nibabel

    try:
        image = nibabel.load(path, mmap=False)
        stored = Path(image.file_map["image"].filename)
        packed = stored.suffix.lower() in (".gz", ".mgz")
        check_size(image.shape, image.get_data_dtype(), stored.stat().st_size, packed=packed)
    except FileNotFoundError as error:
        raise InputError("its .hdr or .img partner is missing", "Keep the two files together") from error
    header, affine = image.header, np.array(image.affine, float)
    tr_s = float(header.get_zooms()[3]) if len(image.shape) > 3 else 0.0
    if isinstance(image, nibabel.MGHImage):
        return Image(np.asarray(image.dataobj), affine, tr_s * SECONDS["msec"])
    if isinstance(image, nibabel.Nifti1Pair):
        length, time = header.get_xyzt_units()
        affine[:3] *= _MILLIMETRES.get(length, 1.0)
        tr_s *= SECONDS.get(time, 1.0)
        oriented = header["sform_code"] or header["qform_code"]
    else:
        oriented = Path(image.file_map["mat"].filename).exists()  # SPM keeps an Analyze image's affine there
    if not oriented:
        warn(f"{path.name} states no orientation; its first axis was taken to run from right to left")
    return Image(np.asarray(image.dataobj), affine, tr_s)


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


def read_image(path: FileName) -> Image:
    """Read a NIfTI, Analyze, MGZ, NRRD, MetaImage or grey PNG image, of up to 16 GiB.

    Trailing axes of length 1 are dropped, down to three axes.

    Raises:
        InputError: the file is missing, damaged, too large or not an image.

    Warns:
        BrainFormWarning: the file does not say how the image is oriented.
    """
    with reading(path, "an image") as file:
        suffix = format_of(file)
        if suffix not in IMAGE_SUFFIXES:
            cause = "this is not an image in a format that BrainForm reads"
            raise InputError(cause, f"Give one of {', '.join(IMAGE_SUFFIXES)}")
        if suffix in _OWN_READERS:
            image = Image(*_OWN_READERS[suffix](file))
        else:
            image = _read_png(file) if suffix == ".png" else _read_with_nibabel(file)
        if image.data.dtype.kind not in "iuf":
            raise InputError("the voxels are colours or complex numbers", "Give an image with one number a voxel")
        if not np.isfinite(image.affine).all() or np.linalg.matrix_rank(image.affine[:3, :3]) < 3:
            raise InputError("the image's affine is not invertible", "Repair its voxel sizes and orientation")
        shape = [*image.data.shape, 1, 1]
        while len(shape) > 3 and shape[-1] == 1:
            shape.pop()
        timed = len(shape) > 3 and image.tr_s is not None and image.tr_s > 0
        return Image(image.data.reshape(shape), image.affine, image.tr_s if timed else None)


def segment_names(path: FileName) -> list[str]:
    """The names in a Slicer segmentation; none for any other file."""
    with reading(path, "a segmentation") as file:
        return (
            [segment.name for segment in read_segments(file)] if _OWN_READERS.get(format_of(file)) is read_nrrd else []
        )


def read_segment(path: FileName, *names: str) -> Image:
    """The mask of the named segments of a Slicer .seg.nrrd, merged. A file with one segment needs no name.

    Raises:
        InputError: the file is not a segmentation, or a name matches no segment or several, or an empty one.
    """
    present, image = segment_names(path), read_image(path)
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
