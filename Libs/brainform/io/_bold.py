"""BOLD series in a volume or on a surface, read a few scans at a time so that only the mask's voxels are held."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainform._arrays import Array, Bools, Floats
from brainform._errors import InputError
from brainform._runtime import runtime
from brainform.io import _gifti
from brainform.io._files import FileName, format_of, reading
from brainform.io._image import SECONDS, read_image
from brainform.mesh._surface import Surface, per_vertex

MAX_GRID_VOXELS, MAX_VALUES = 50_000_000, 20_000_000_000
_STREAMED = (".nii", ".nii.gz", ".mgz", ".mgh", ".img", ".hdr")
_BLOCK_VALUES = 16_000_000
_MOST_PACKED = 1032  # the best that gzip can do


@dataclass(frozen=True, eq=False)
class BoldFile:
    path: Path
    data: Any  # an array, or nibabel's stand-in for one; the last axis is time
    affine: Floats  # of no meaning on a surface
    header_tr: float | None  # in seconds, if the header's unit is to be believed

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(int, self.data.shape[:-1]))

    @property
    def scans(self) -> int:
        return int(self.data.shape[-1])

    def series(self, mask: Bools) -> Floats:
        """(voxels of the mask, scans)."""
        rows = np.ravel_multi_index(np.nonzero(mask), mask.shape, order="F")
        with reading(self.path, "a BOLD series"):
            blocks = [block.take(rows, axis=1).astype(np.float32, copy=False) for block in self._blocks()]
        # Allocated only now that the file is known to hold what its header claims.
        values, start = np.empty((len(rows), self.scans), np.float32), 0
        while blocks:
            block = blocks.pop(0)
            values[:, start : start + len(block)] = block.T
            start += len(block)
        return values

    def means_and_deviations(self) -> tuple[Floats, Floats]:
        """Each voxel's mean and standard deviation."""
        with reading(self.path, "a BOLD series"), np.errstate(invalid="ignore", over="ignore"):
            first, sums = None, np.zeros((2, math.prod(self.shape)))
            for block in self._blocks():
                first = block[0].astype(np.float32) if first is None else first
                steps = block.astype(np.float32) - first
                sums += steps.sum(axis=0), np.einsum("tj,tj->j", steps, steps)
            offsets, squares = sums / self.scans
            means, deviations = first + offsets, np.sqrt(np.maximum(squares - offsets**2, 0))
        return means.reshape(self.shape, order="F"), deviations.reshape(self.shape, order="F")

    def _blocks(self) -> Iterator[Array]:
        """(a few scans, all voxels in the file's order)."""
        step = max(_BLOCK_VALUES // math.prod(self.shape), 1)
        for start in range(0, self.scans, step):
            runtime().report(f"Reading {self.path.name}", start / self.scans)
            block = np.asarray(self.data[..., start : start + step])
            yield block.reshape(-1, block.shape[-1], order="F").T


def open_bold(path: FileName, surface: Surface | None = None) -> BoldFile:
    """Open a 4D image or, given its surface, a GIFTI or MGH series with a row for each vertex.

    Raises:
        InputError: the file is missing, damaged, not a series, too large, or belongs to another mesh.
    """
    with reading(path, "a BOLD series") as file:
        if format_of(file) == ".gii" and surface is None:
            raise InputError("a GIFTI series needs its mesh", "Give it with --surface")
        bold = _open_gifti(file) if format_of(file) == ".gii" else _open_volume(file)
        if bold.data.dtype.kind not in "iuf":
            raise InputError(f"the values are of type {bold.data.dtype}", "Give a series of real numbers")
        if surface is None:
            return bold
        if len(bold.shape) == 3 and math.prod(bold.shape) != len(surface.vertices):
            cause = (
                f"this is a volume of {math.prod(bold.shape)} voxels, "
                f"but the surface has {len(surface.vertices)} vertices"
            )
            raise InputError(cause, "Leave out --surface, or sample the series onto it")
        values = np.asarray(bold.data).reshape(-1, bold.scans, order="F")
        return BoldFile(file, per_vertex(values, surface, "BOLD series"), bold.affine, bold.header_tr)


def _open_gifti(path: Path) -> BoldFile:
    image = _gifti.load(path)
    if any(array.intent in (1008, 1009) for array in image.darrays) or not image.darrays:
        raise InputError(
            "this GIFTI file holds no time series", "Give one such as *.func.gii, and the mesh with --surface"
        )
    step = str(image.darrays[0].meta.get("TimeStep", image.meta.get("TimeStep", "")))
    values = np.column_stack([array.data for array in image.darrays])
    return BoldFile(path, values, np.eye(4), float(step) if step.replace(".", "", 1).isdigit() else None)


def _open_volume(path: Path) -> BoldFile:
    import nibabel

    if format_of(path) in _STREAMED:
        image = nibabel.load(path, mmap=False, keep_file_open=True)
        if not hasattr(image, "affine"):
            raise InputError("this is a CIFTI file", "Separate it into a GIFTI series or a volume")
        data, affine, header = image.dataobj, np.array(image.affine, float), image.header
        unit = (
            header.get_xyzt_units()[1]
            if hasattr(header, "get_xyzt_units")
            else "msec" * isinstance(image, nibabel.MGHImage)
        )
        tr = float(
            header.get_zooms()[-1 if len(data.shape) > 4 and data.shape[3] == 1 else min(3, len(data.shape) - 1)]
        ) * SECONDS.get(unit, 1)
    else:
        whole = read_image(path)
        data, affine, tr = whole.data, whole.affine, whole.tr_s or 0
    shape = tuple(map(int, data.shape))
    times = [length for length in shape[3:] if length != 1]
    if len(times) != 1 or min(shape) < 1:
        raise InputError(f"this image has shape {shape}, and is not a time series", "Give a 4D BOLD run")
    if math.prod(shape[:3]) > MAX_GRID_VOXELS or math.prod(shape) > MAX_VALUES:
        cause = f"the shape {shape} is beyond the limit of {MAX_GRID_VOXELS:,} voxels a scan or {MAX_VALUES:,} values"
        raise InputError(cause, "If the header is right, crop the run")
    if format_of(path) in _STREAMED:
        needed = math.prod(shape) * data.dtype.itemsize
        stored = Path(image.file_map["image"].filename).stat().st_size
        if needed > stored * (_MOST_PACKED if format_of(path) in (".nii.gz", ".mgz") else 1):
            raise EOFError(f"the header claims {needed:,} bytes of data, in a file of {stored:,}")
    if not np.isfinite(affine).all() or np.linalg.matrix_rank(affine[:3, :3]) < 3:
        raise InputError("the image's affine is not invertible", "Repair its voxel sizes and orientation")
    return BoldFile(path, data if len(shape) == 4 else data.reshape((*shape[:3], *times)), affine, tr)
