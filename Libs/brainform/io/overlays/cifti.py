"""CIFTI's dense maps, labels and series, through nibabel."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.files import format_of
from brainform.io.staging import published
from brainform.io.surfaces.gifti_writer import LabelTable
from brainform.io.surfaces.metadata import (
    MESH,
    Frames,
    quantity_entries,
    stated_quantity,
    stated_timing,
    timing_entries,
)
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.quantity import LABELS

_EXTENSION = 32  # the code of the NIfTI extension that holds its XML
_INTENTS = {".dscalar.nii": "ConnDenseScalar", ".dlabel.nii": "ConnDenseLabel", ".dtseries.nii": "ConnDenseSeries"}


def _structure(side: str) -> str:
    return f"CIFTI_STRUCTURE_CORTEX_{Hemisphere(side).name}"


class Dense:
    """The contents of a dense CIFTI file. Make one within `reading`."""

    def __init__(self, path: Path) -> None:
        from nibabel import Nifti2Header, cifti2
        from nibabel.arrayproxy import ArrayProxy

        # Cifti2Image refuses voxel sizes that mean nothing here, and that Workbench ignores.
        with path.open("rb") as stream:
            nifti = Nifti2Header.from_fileobj(stream, check=False)
        header = next((part.get_content() for part in nifti.extensions if part.get_code() == _EXTENSION), None)
        shape = nifti.get_data_shape()[4:]
        if header is None or len(shape) != 2:
            raise InputError("this is not a CIFTI-2 file", "Convert it with `wb_command -file-convert`")
        self._maps, self.axis = header.get_axis(0), header.get_axis(1)
        if not isinstance(self.axis, cifti2.BrainModelAxis) or shape != (len(self._maps), len(self.axis)):
            raise InputError("this CIFTI file is not dense", "Give a .dscalar.nii, .dlabel.nii or .dtseries.nii")
        if nifti.get_data_offset() + math.prod(shape) * nifti.get_data_dtype().itemsize > path.stat().st_size:
            raise InputError("the file is cut short", "Copy or export it again")
        self._data = ArrayProxy(str(path), nifti, mmap=False).reshape(shape)
        meta = dict(header.matrix.metadata or {})
        # Workbench copies its input's metadata to whatever it computes, and marks that with its provenance.
        self._is_derived = "Provenance" in meta
        self._meta = {} if self._is_derived else meta
        self.sides = [side for side in Hemisphere if _structure(side) in self.axis.nvertices]
        self.table: LabelTable | None = self._maps.label[0] if isinstance(self._maps, cifti2.LabelAxis) else None

    @property
    def frames(self) -> Frames:
        """The names and quantities of the maps or, of a series, its times and its one quantity."""
        if hasattr(self._maps, "name"):
            stated = [] if self._is_derived else [stated_quantity(meta) for meta in self._maps.meta]
            quantities = [LABELS] if self.table else stated
            return Frames(list(map(str, self._maps.name)), *stated_timing(self._meta), quantities)
        frames = Frames(quantities=[stated_quantity(self._meta)])
        if self._maps.unit != "SECOND":
            return frames
        # Programs that know nothing of the start write 0.
        return frames._replace(tr_s=float(self._maps.step), first_scan_s=float(self._maps.start) or None)

    def fingerprint(self, side: Hemisphere) -> str:
        """Return the fingerprint that the file states for a hemisphere's mesh, or an empty string."""
        return self._meta.get(MESH + side.structure) or ""

    def rows(self, chosen: Array) -> Array:
        """Return the chosen grayordinates' values, with shape (rows, maps)."""
        self._data = np.asarray(self._data, np.float32)
        return self._data[:, chosen].T

    def cortex(self, side: str) -> Array:
        """Return one hemisphere's values, with shape (vertices, maps), and NaN where the file has none."""
        members = self.axis.name == _structure(side)
        values = np.full((self.axis.nvertices[_structure(side)], len(self._maps)), np.nan, np.float32)
        values[self.axis.vertex[members]] = self.rows(members)
        return values

    def side_for(self, surface: Surface) -> Hemisphere:
        """Return the hemisphere of this file that belongs to a surface."""
        side = surface.hemisphere
        if side is not None and side in self.sides:
            return side
        if len(self.sides) == 1:
            return self.sides[0]
        if not self.sides:
            raise InputError("this CIFTI file holds no cortex", "Give one with values on a surface")
        remedy = "Put lh. or rh. at the start of the surface's name, or give `hemi` where there is such an option"
        raise InputError("this CIFTI file holds both hemispheres, and the surface's side is not known", remedy)


def write_cortices(
    path: Path,
    cortices: Mapping[str | None, Array],
    frames: Frames,
    table: LabelTable | None,
    meshes: Mapping[str | None, str],
    rest: Dense | None = None,
) -> None:
    """Write each hemisphere's (vertices, maps) values, and the voxels of `rest`.

    `meshes` has each hemisphere's fingerprint. Vertices that are NaN throughout are left out.
    """
    from nibabel.cifti2 import BrainModelAxis

    axes, rows = [], []
    for side, values in cortices.items():
        if side is None:
            remedy = "Start the output's or the surface's name with lh. or rh., or write GIFTI"
            raise InputError("CIFTI needs the hemisphere's side, which is not known", remedy, published(path))
        present = np.flatnonzero(~np.isnan(values).all(axis=1)) if np.isfinite(values).any() else np.arange(len(values))
        axes.append(BrainModelAxis.from_surface(present, len(values), _structure(side)))
        rows.append(values[present])
    if rest:
        others = ~np.isin(rest.axis.name, [_structure(side) for side in Hemisphere])
        if others.any():
            axes.append(rest.axis[others])
            rows.append(rest.rows(others))
    write_dense(path, np.vstack(rows), sum(axes[1:], axes[0]), frames, table, meshes)


def write_dense(
    path: Path,
    values: Array,
    axis: Any,
    frames: Frames,
    table: LabelTable | None = None,
    meshes: Mapping[str | None, str] | None = None,
) -> None:
    """Write values of shape (grayordinates, maps) on a nibabel BrainModelAxis, with each cortex's fingerprint."""
    from nibabel import cifti2

    suffix = format_of(path)
    meta = {MESH + Hemisphere(side).structure: mesh for side, mesh in (meshes or {}).items() if mesh}
    if suffix == ".dtseries.nii":
        if not frames.tr_s:
            remedy = (
                "Write .dscalar.nii, or state the TR: in the input's sidecar, or as `tr` where there is that option"
            )
            raise InputError("a CIFTI series needs the time between scans, which is not known", remedy, published(path))
        maps = cifti2.SeriesAxis(frames.first_scan_s or 0, frames.tr_s, values.shape[1])
        meta |= quantity_entries(frames.quantity)
    elif table is None:
        entries = [quantity_entries(frames.quantity_of(k)) for k in range(len(frames.names))]
        maps = cifti2.ScalarAxis(frames.names, entries)
        meta |= timing_entries(frames)
    else:
        maps = cifti2.LabelAxis(frames.names, dict(table))
    image = cifti2.Cifti2Image(values.T.astype(np.float32, copy=False), (maps, axis))
    if meta:
        image.header.matrix.metadata = cifti2.Cifti2MetaData(meta)
    image.nifti_header.set_intent(_INTENTS[suffix])
    image.to_filename(path)
