"""Bringing the subjects' CIFTI maps together. Their grayordinates match already, by the format's design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainform.group.common_grid import smooth_volume
from brainform.group.common_mesh import shared_mesh
from brainform.group.map_values import SubjectMaps, map_path, unit_of
from brainform.group.sample import Sample
from brainform.group.spaces import GrayordinateSpace, SurfaceSpace
from brainform.group.spheres import Spheres
from brainform.group.subjects import Domain, SubjectResults
from brainform.io.files import reading
from brainform.io.overlays.cifti import Dense
from brainform.mesh.smoothing import smooth
from brainform.mesh.topology import grid_edges
from brainform.provenance.outputs import Kind
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere

CIFTI = Domain(Kind.CIFTI)


@dataclass(frozen=True, eq=False)
class CiftiLayout:
    """What a first reading of a subject's CIFTI maps has shown."""

    axis: Any  # of the first
    series: list[str]  # the maps of which the file holds several


def read_cifti_layout(names: Sequence[str], subject: SubjectResults) -> CiftiLayout:
    """Read the headers of a subject's CIFTI maps."""
    files = subject.maps[CIFTI]
    maps = {name: _open(map_path(files, name)) for name in names if name in files}
    return CiftiLayout(next(iter(maps.values())).axis, [x for x, dense in maps.items() if len(dense.frames.names) != 1])


def common_grayordinates(
    sample: Sample, subjects: Sequence[SubjectResults], axes: Sequence[Any], sphere: Path | None
) -> GrayordinateSpace:
    """Return the grayordinates of the subjects' usual meshes and voxels, with those meshes if they are known."""
    from nibabel.cifti2 import BrainModelAxis

    keys = list(map(_layout_key, axes))
    axes = [axis for axis, key in zip(axes, keys) if key == max(keys, key=keys.count)]
    first = axes[0]
    parts = [BrainModelAxis.from_surface(np.arange(count), count, name) for name, count in first.nvertices.items()]
    parts += [first[first.volume_mask]] if first.volume_mask.any() else []
    axis, written = sum(parts[1:], parts[0]), np.zeros(sum(map(len, parts)), bool)
    for own in axes:
        written[_rows_in(axis, own)] = True

    sides = [Hemisphere.parse(name.removeprefix("CIFTI_STRUCTURE_CORTEX_")) for name in first.nvertices]
    meshes = [shared_mesh(Spheres(sample, side, subjects), sphere) if side else None for side in sides]
    counts = [len(each.anatomy.mesh.vertices) if each else 0 for each in meshes]
    cortex = None
    if sides and counts == list(first.nvertices.values()):
        cortex = SurfaceSpace({side: each.anatomy for side, each in zip(sides, meshes) if each}, "by vertex number")
    elif sphere:
        raise InputError("the sphere does not have the vertices of the CIFTI maps", "Give theirs", sphere)
    elif sides:
        message = "the meshes of the CIFTI maps are not known, so their cortex was neither smoothed nor clustered"
        warn("cifti-without-mesh", f"{message}; give their `sphere`")
    links = [rows[grid_edges(inside)] for rows, inside in _structures(axis)]
    return GrayordinateSpace(axis, written, cortex, np.vstack([np.empty((0, 2), int), *links]))


def read_grayordinates(
    space: GrayordinateSpace, names: Sequence[str], fwhm_mm: float, subject: SubjectResults
) -> dict[str, tuple[Floats, str]]:
    """Return those of the maps that a subject has, each smoothed within each structure and with its unit."""
    axis, files, usual = space.axis, subject.maps[CIFTI], _layout_key(space.axis)

    def read(path: Path) -> Array:
        dense, values = _open(path), np.full(len(axis), np.nan)
        if _layout_key(dense.axis) != usual:
            raise InputError("its grayordinates are not the other subjects'", "Analyse runs of one space", path)
        with reading(path, "CIFTI maps"):
            values[_rows_in(axis, dense.axis)] = dense.rows(np.arange(len(dense.axis)))[:, 0]
        return values

    maps = SubjectMaps(subject, CIFTI, read, lambda path: np.nan_to_num(read(path)) != 0)
    mask, names = maps.mask(), [name for name in names if name in files]
    values = np.column_stack([maps.values(name, mask) for name in names])
    for structure, part in zip(axis.nvertices, space.cortex.parts.values() if space.cortex else ()):
        values[axis.name == structure] = smooth(values[axis.name == structure], part.mesh, fwhm_mm)
    for rows, inside in _structures(axis):
        volume = np.full(inside.shape, np.nan)
        for column in values.T:
            volume[inside] = column[rows]
            column[rows] = smooth_volume(volume, axis.affine, fwhm_mm)[inside]
    units = [unit_of(subject, name, _open(map_path(files, name)).frames.quantity) for name in names]
    return dict(zip(names, zip(values.T.astype(np.float32), units)))


def _open(path: Path) -> Dense:
    with reading(path, "CIFTI maps"):
        return Dense(path)


def _layout_key(axis: Any) -> tuple[object, ...]:
    """Return what CIFTI files must share. One may leave out vertices that another has."""
    voxels = axis.voxel[axis.volume_mask]
    return sorted(axis.nvertices.items()), voxels.astype(int).tobytes(), len(voxels) and axis.affine.round(2).tolist()


def _rows_in(axis: Any, own: Any) -> Ints:
    """Return the row of each of a file's grayordinates in an axis that has every vertex."""
    rows = np.empty(len(own), int)
    rows[own.volume_mask] = np.flatnonzero(axis.volume_mask)
    for structure in own.nvertices:
        members = own.name == structure
        rows[members] = np.argmax(axis.name == structure) + own.vertex[members]
    return rows


def _structures(axis: Any) -> list[tuple[Ints, Array]]:
    """Return each subcortical structure as a mask in its own box, after the rows of the mask's voxels."""
    structures = []
    for name in np.unique(axis.name[axis.volume_mask]):
        rows = np.flatnonzero((axis.name == name) & axis.volume_mask)
        voxels = axis.voxel[rows] - axis.voxel[rows].min(axis=0)
        numbers = np.full(voxels.max(axis=0) + 1, -1)
        numbers[tuple(voxels.T)] = rows
        structures.append((numbers[numbers >= 0], numbers >= 0))
    return structures
