"""Whatever a file holds for each vertex. Every reader of values or labels goes through `read_stored`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform.io.files import CIFTI_SUFFIXES, FileName, format_of, reading, unwrapped
from brainform.io.overlays.cifti import Dense
from brainform.io.overlays.freesurfer_labels import read_freesurfer_annot, read_label
from brainform.io.overlays.regions import StoredAnnot, find_codes
from brainform.io.overlays.text_values import TEXT_SUFFIXES, read_text_values
from brainform.io.overlays.volume_columns import read_column
from brainform.io.surfaces.frame import check_side, frame_of, structure_by_name
from brainform.io.surfaces.freesurfer import read_curv
from brainform.io.surfaces.gifti import Gifti
from brainform.io.surfaces.gifti_writer import LabelTable
from brainform.io.surfaces.metadata import Frames
from brainform.io.surfaces.polydata import read_point_data
from brainform.mesh.coherence import follows_another_mesh
from brainform.mesh.fingerprint import is_other_mesh
from brainform.mesh.surface import Surface, per_vertex, refuse_other_mesh
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import warn
from brainform.utils.privacy import last_name
from brainform.utils.quantity import LABELS, Quantity, checked_quantity, guess_quantity

UNASSIGNED = "???"  # Workbench's name for no label


class Stored(NamedTuple):
    """Per-vertex values, with what their file says about them."""

    values: Array  # (vertices,) or (vertices, maps); of labels, their keys
    structure: str
    frames: Frames = Frames()
    mesh: str = ""  # the fingerprint that the file states
    annot: StoredAnnot | None = None  # if the file names its values, and that was asked for

    @property
    def quantity(self) -> Quantity:
        """The quantity of all the maps, which is unknown if they differ."""
        return self.frames.quantity


def read_overlay(path: FileName, surface: Surface) -> Array:
    """Read per-vertex values.

    Parameters
    ----------
    path : str or path-like
        A GIFTI, CIFTI, FreeSurfer, NIfTI, VTK, table or text file, gzipped or not. A table has a ``vertex`` column,
        counted from 0 and in any order, and a column for each map.
    surface : Surface
        The surface that the values lie on. Its hemisphere chooses between those of a CIFTI file.

    Returns
    -------
    ndarray, shape (n_vertices,) or (n_vertices, n_maps)
        The values. Labels give their numbers. Empty cells, and vertices that the file leaves out, are NaN.

    Raises
    ------
    InputError
        If the file is missing, damaged, of another kind, or belongs to another mesh or hemisphere.

    Examples
    --------
    >>> from brainform import io, morph
    >>> ball = morph.icosphere(2)
    >>> io.write_overlay("lh.height", ball.vertices[:, 2], ball)
    >>> io.read_overlay("lh.height", ball).shape
    (162,)
    """
    return read_maps(path, surface).values


def read_quantity(path: FileName, surface: Surface) -> Quantity:
    """Find what a file's per-vertex values are.

    Parameters
    ----------
    path : str or path-like
        A file in any format of `read_overlay`.
    surface : Surface
        The surface that the values lie on.

    Returns
    -------
    Quantity
        The unit or kind that the file states, or else that its intent or a usual name such as ``zstat1`` tells. It is
        unknown if nothing tells, or if the file's maps differ.

    Raises
    ------
    InputError
        If `read_overlay` would refuse the file.

    Examples
    --------
    >>> from brainform import io, morph
    >>> ball = morph.icosphere(2)
    >>> io.write_overlay("height.shape.gii", ball.vertices[:, 2], ball, name="height_mm")
    >>> from brainform.io.overlays.stored import read_quantity
    >>> read_quantity("height.shape.gii", ball).unit
    'mm'
    """
    return read_maps(path, surface).quantity


def read_maps(path: FileName, surface: Surface) -> Stored:
    """Read values as `read_overlay` does, with their hemisphere, their quantity and their names or times."""
    with reading(path, "per-vertex values") as file:
        return read_stored(file, surface, "overlay")


def read_stored(path: Path, surface: Surface, name: str, *, labels: bool = False) -> Stored:
    """Read a file's values and, with `labels`, their names. Use it within `reading`.

    `name` is what the file is called in a refusal.
    """
    with unwrapped(path) as plain:
        contents = _read(plain, surface, labels)
    values = contents.values[:, 0] if contents.values.shape[1:] == (1,) else contents.values
    per_vertex(values, surface, name)
    check_side(path, contents.structure, surface)
    if is_other_mesh(contents.mesh, surface.faces, len(values)):
        refuse_other_mesh(name, "its file names one that has as many vertices, but numbers them differently")
    elif not contents.mesh and follows_another_mesh(values, surface):
        refuse_other_mesh(name, "its values follow a pattern, but are speckle on this surface")
    structure = contents.structure or structure_by_name(path) or frame_of(surface).structure
    annot = replace(contents.annot, structure=structure) if contents.annot else None
    return Stored(values, structure, _with_quantities(contents.frames, values, path), contents.mesh, annot)


def _with_quantities(frames: Frames, values: Array, path: Path) -> Frames:
    """Give each map a quantity: the one that its file states, or else the one that its name or its file's tells."""
    if frames.tr_s:  # a series is named for its task
        return frames
    maps = values.reshape(len(values), -1).T
    names = frames.names if len(frames.names) == len(maps) else [""] * len(maps)
    quantities = [checked_quantity(frames.quantity_of(k), column, path.name) for k, column in enumerate(maps)]
    for k, (name, column) in enumerate(zip(names, maps)):
        if not quantities[k].is_known:
            named = guess_quantity(column, last_name(name), path.name)
            quantities[k] = checked_quantity(named, column, path.name)  # a map's name is kept as its metadata are
    return frames._replace(quantities=quantities)


def _read(path: Path, surface: Surface, labels: bool) -> Stored:
    count, suffix = len(surface.vertices), format_of(path)
    if suffix in (".annot", ".label"):
        annot = read_freesurfer_annot(path) if suffix == ".annot" else read_label(path, surface)
        return Stored(annot.numbers(), "", Frames(quantities=[LABELS]), annot=annot)
    if suffix == ".gii":
        return _read_gifti(path, count, labels)
    if suffix in CIFTI_SUFFIXES:
        dense = Dense(path)
        side = dense.side_for(surface)
        values = dense.cortex(side)
        named = _named(path, np.nan_to_num(values, nan=-1), dense.table) if labels and dense.table else None
        return Stored(values, side.structure, dense.frames, dense.fingerprint(side), named)
    if suffix in TEXT_SUFFIXES or path.name.lower().endswith((".1d.dset", ".dpv")):
        return Stored(read_text_values(path), "")
    if suffix in (".vtk", ".vtp"):
        return Stored(*read_point_data(path))
    if suffix in (".mgh", ".mgz", ".nii", ".nii.gz"):
        values, frames = read_column(path)
        return Stored(values, "", frames)
    return Stored(read_curv(path), "")


def _read_gifti(path: Path, count: int, labels: bool) -> Stored:
    gifti = Gifti(path)
    is_labelled = gifti.holds == "labels"
    frames = gifti.frames._replace(quantities=[LABELS]) if is_labelled else gifti.frames
    if not (labels and is_labelled):
        return Stored(gifti.values(count), gifti.structure, frames, gifti.fingerprint)
    codes = gifti.values(count, absent=-1)
    return Stored(codes, gifti.structure, frames, gifti.fingerprint, _named(path, codes, gifti.label_table()))


def _named(path: Path, codes: Array, table: LabelTable) -> StoredAnnot:
    """Return the regions that a label table makes of each vertex's key."""
    sets = codes.reshape(len(codes), -1).T
    if len(sets) > 1:
        warn("first-labels-read", f"{path.name} holds {len(sets)} sets of labels; the first was read", [path.name])
    keys, entries = list(table), list(table.values())
    labels = find_codes(path, sets[0], np.array(keys))
    if len(keys) > 1 and (entries[-1][0], entries[-1][1][3]) == (UNASSIGNED, 0) and keys[-1] > max(keys[:-1]):
        labels[labels == len(keys) - 1] = -1
        keys, entries = keys[:-1], entries[:-1]
    colours = np.round([[255 * (part or 0) for part in rgba[:3]] for _, rgba in entries]).astype(int)
    names = tuple(name for name, _ in entries)
    return StoredAnnot(labels, names, colours, keys=tuple(keys), opacities=tuple(rgba[3] for _, rgba in entries))
