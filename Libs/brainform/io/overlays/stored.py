"""Whatever a file holds for each vertex. Every reader of values or labels goes through `read_stored`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform.io.files import CIFTI_SUFFIXES, FileName, format_of, reading, unwrapped
from brainform.io.images.nifti import read_voxels_in_order
from brainform.io.overlays.cifti import Dense, LabelTable
from brainform.io.overlays.freesurfer_labels import read_freesurfer_annot, read_label
from brainform.io.overlays.regions import StoredAnnot, find_codes
from brainform.io.overlays.text_values import TEXT_SUFFIXES, read_text_values
from brainform.io.surfaces.frame import check_side, frame_of, structure_by_name
from brainform.io.surfaces.freesurfer import read_curv
from brainform.io.surfaces.gifti import Gifti
from brainform.io.surfaces.gifti_writer import Frames
from brainform.io.surfaces.polydata import read_point_data
from brainform.mesh.surface import Surface, per_vertex
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

UNASSIGNED = "???"  # Workbench's name for no label


class Stored(NamedTuple):
    values: Array  # (vertices,) or (vertices, maps); of labels, their keys
    structure: str
    frames: Frames = Frames()
    annot: StoredAnnot | None = None  # if the file names its values, and that was asked for


def read_overlay(path: FileName, surface: Surface) -> Array:
    """Read the values on `surface` from GIFTI, CIFTI, FreeSurfer's files, NIfTI, VTK, a table or text, gzipped or not.

    They are (n,), or (n, k) for several maps. Labels give their numbers, and a vertex that CIFTI leaves out is NaN.

    A table has a `vertex` column, from 0 and in any order, and a column for each map. Empty cells are NaN.

    Raises:
        InputError: the file is missing, damaged, of another kind, or belongs to another mesh.
    """
    return read_maps(path, surface).values


def read_maps(path: FileName, surface: Surface) -> Stored:
    with reading(path, "per-vertex values") as file:
        return read_stored(file, surface, "overlay")


def read_stored(path: Path, surface: Surface, name: str, *, labels: bool = False) -> Stored:
    """Use it within `reading`. `name` is what the file is called in a refusal."""
    with unwrapped(path) as plain:
        found = _read(plain, surface, labels)
    values = found.values[:, 0] if found.values.shape[1:] == (1,) else found.values
    per_vertex(values, surface, name)
    check_side(path, found.structure, surface)
    structure = found.structure or structure_by_name(path) or frame_of(surface).structure
    return Stored(values, structure, found.frames, found.annot and replace(found.annot, structure=structure))


def _read(path: Path, surface: Surface, labels: bool) -> Stored:
    count, suffix = len(surface.vertices), format_of(path)
    if suffix in (".annot", ".label"):
        annot = read_freesurfer_annot(path) if suffix == ".annot" else read_label(path, count)
        return Stored(np.r_[annot.keys, 0][annot.labels], "", annot=annot)
    if suffix == ".gii":
        gifti = Gifti(path)
        if not (labels and gifti.table and (gifti.holds == "labels" or path.name.lower().endswith(".label.gii"))):
            return Stored(gifti.values(count), gifti.structure, gifti.frames)
        if len({entry[:2] for entry in gifti.table}) > len({entry.key for entry in gifti.table}):
            raise InputError("its table gives two labels one key", "Give each its own")
        codes = gifti.values(count, absent=-1)
        return Stored(
            codes, gifti.structure, annot=_named(path, codes, {key: (name, rgba) for key, name, rgba in gifti.table})
        )
    if suffix in CIFTI_SUFFIXES:
        dense = Dense(path)
        values = dense.cortex(side := dense.side_for(surface))
        named = _named(path, np.nan_to_num(values, nan=-1), dense.table) if labels and dense.table else None
        return Stored(values, f"Cortex{side.title()}", dense.frames, named)
    readers = dict.fromkeys((".vtk", ".vtp"), read_point_data) | dict.fromkeys(TEXT_SUFFIXES, read_text_values)
    readers |= dict.fromkeys((".mgh", ".mgz", ".nii", ".nii.gz"), read_voxels_in_order)
    text = path.name.lower().endswith((".1d.dset", ".dpv"))
    return Stored(np.atleast_1d(readers.get(".txt" if text else suffix, read_curv)(path)), "")


def _named(path: Path, codes: Array, table: LabelTable) -> StoredAnnot:
    if codes.ndim > 1:
        if codes.shape[1] > 1:
            warn(
                "first-labels-read",
                f"{path.name} holds {codes.shape[1]} sets of labels; the first was read",
                [path.name],
            )
        codes = codes[:, 0]
    keys, entries = list(table), list(table.values())
    labels = find_codes(path, codes, np.array(keys))
    if len(keys) > 1 and (entries[-1][0], entries[-1][1][3]) == (UNASSIGNED, 0) and keys[-1] > max(keys[:-1]):
        labels[labels == len(keys) - 1] = -1
        keys, entries = keys[:-1], entries[:-1]
    colours = np.round([[255 * (part or 0) for part in rgba[:3]] for _, rgba in entries]).astype(int)
    return StoredAnnot(
        labels, tuple(name for name, _ in entries), colours, tuple(keys), tuple(x[3] for _, x in entries)
    )
