"""Volumes."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.io.images._metaimage import read_metaimage
from brainform.io.images._nrrd import read_nrrd
from brainform.io.images._voxel_data import MAX_IMAGE_BYTES, check_size
from brainform.io.shared import IMAGE_SUFFIXES, LPS_FLIP, FileName, format_of, output_format, reading
from brainform.mesh.shared import is_invertible
from brainform.shared import Array, Floats, InputError, warn

_OWN_READERS = {".nrrd": read_nrrd, ".nhdr": read_nrrd, ".mha": read_metaimage, ".mhd": read_metaimage}
_MILLIMETRES = {"meter": 1e3, "micron": 1e-3}
_SECONDS = {"msec": 1e-3, "usec": 1e-6}


@dataclass(frozen=True, eq=False)
class Image:
    """Voxels indexed (i, j, k) or (i, j, k, scan), and the 4 x 4 affine from indices to RAS millimetres."""

    data: Array
    affine: Floats
    tr_s: float | None = None  # a series' time step, if its header gives one


def open_lazily(path: Path, most_bytes: float = MAX_IMAGE_BYTES) -> Image:
    """A NIfTI, Analyze or MGH image whose `data` is nibabel's stand-in, which reads what it is indexed for."""
    import nibabel

    try:
        image = nibabel.load(path, mmap=False, keep_file_open=True)
        if not hasattr(image, "affine"):
            raise InputError("this is a CIFTI file", "Separate it into a GIFTI series or a volume")
        stored = Path(image.file_map["image"].filename)
        packed = stored.suffix.lower() in (".gz", ".mgz")
        check_size(image.shape, image.get_data_dtype(), stored.stat().st_size, packed=packed, most_bytes=most_bytes)
    except FileNotFoundError as error:
        raise InputError("its .hdr or .img partner is missing", "Keep the two files together") from error
    header, affine = image.header, np.array(image.affine, float)
    steps = [step for step, length in zip(header.get_zooms()[3:], image.shape[3:]) if length > 1]
    tr_s = float(steps[0]) if steps else 0.0
    if isinstance(image, nibabel.MGHImage):
        return Image(image.dataobj, affine, tr_s * _SECONDS["msec"])
    if isinstance(image, nibabel.Nifti1Pair):
        length, time = header.get_xyzt_units()
        affine[:3] *= _MILLIMETRES.get(length, 1.0)
        tr_s *= _SECONDS.get(time, 1.0)
        oriented = header["sform_code"] or header["qform_code"]
    else:
        oriented = Path(image.file_map["mat"].filename).exists()  # SPM keeps an Analyze image's affine there
    if not oriented:
        warn(f"{path.name} states no orientation; its first axis was taken to run from right to left")
    return Image(image.dataobj, affine, tr_s)


def check_affine(image: Image) -> None:
    if not is_invertible(image.affine):
        raise InputError("the image's affine is not invertible", "Repair its voxel sizes and orientation")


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
            image = _read_png(file) if suffix == ".png" else open_lazily(file)
        if image.data.dtype.kind not in "iuf":
            raise InputError("the voxels are colours or complex numbers", "Give an image with one number a voxel")
        check_affine(image)
        shape = [*image.data.shape, 1, 1]
        while len(shape) > 3 and shape[-1] == 1:
            shape.pop()
        timed = len(shape) > 3 and image.tr_s is not None and image.tr_s > 0
        return Image(np.asarray(image.data).reshape(shape), image.affine, image.tr_s if timed else None)


def write_image(path: FileName, image: Image) -> None:
    """Write NIfTI-1 (.nii or .nii.gz).

    Raises:
        InputError: the name has another suffix.
    """
    import nibabel

    packed = output_format(path, (".nii.gz", ".nii")) == ".nii.gz"
    data = image.data.astype(
        {"bool": "uint8", "int64": "int32"}.get(image.data.dtype.name, image.data.dtype), copy=False
    )
    nifti = nibabel.Nifti1Image(data, image.affine)
    nifti.header.set_xyzt_units("mm", "sec")
    if image.tr_s and data.ndim == 4:
        nifti.header.set_zooms((*nifti.header.get_zooms()[:3], image.tr_s))
    with Path(path).open("wb") as stream:
        if not packed:
            nifti.to_stream(stream)
            return
        # Maps are noise amid long runs of zeros. Looking only for runs is several times as fast as gzip's search.
        packer = zlib.compressobj(1, wbits=zlib.MAX_WBITS | 16, strategy=zlib.Z_RLE if data.dtype.kind == "f" else 0)
        stream.write(packer.compress(nifti.to_bytes()) + packer.flush())
