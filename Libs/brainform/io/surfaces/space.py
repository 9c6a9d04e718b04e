"""Telling a surface file's space, and stating it in the files that BrainForm writes."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from brainform.io.stated_space import (
    bids_entities,
    first_known,
    make_stamp,
    read_stamp,
    space_by_entities,
    space_by_hcp_layout,
)
from brainform.io.surfaces.frame import Frame, StoredSurface, described, frame_of
from brainform.io.surfaces.gifti_space import SCANNER
from brainform.mesh.fsaverage_shape import is_fsaverage
from brainform.mesh.surface import Surface
from brainform.utils.space import MNI152, MNI305, NATIVE, UNKNOWN, Space

STAMP_KEY = "BrainFormSpace"  # in the metadata of a GIFTI point set
# The names under which the Human Connectome Project publishes its averages, and CIVET writes its surfaces.
_MNI152_NAMES = re.compile(
    r"(S1200|S900|Q1-Q6_\w+|Conte69)\.[LR]\..*_fs_LR\.surf\.gii|fs_LR\.\d+k\.[LR]\..*"
    r"|.*_(white|mid|gray)_surface(_rsl)?_(left|right)(_calibrated)?(_\d+)?\.obj(\.gz)?"
)


def in_space(surface: Surface, space: Space) -> StoredSurface:
    """Return the same surface, marked as lying in a space."""
    return described(surface, space=space)


def space_stamp(surface: Surface, frame: Frame) -> str:
    """Return the text by which a file states the space in `frame`. It is empty if there is none to state."""
    return "" if frame.is_map else make_stamp(frame.space, surface.vertices.mean(axis=0))


def with_stamped_space(surface: Surface, text: str) -> StoredSurface:
    """Mark a surface that has just been read with the space of the stamp in `text`, if there is one."""
    return in_space(surface, read_stamp(text, surface.vertices.mean(axis=0)))


def with_space_of_file(surface: Surface, path: Path) -> StoredSurface:
    """Mark a surface that has just been read with the space that its file tells. A sphere or a flat map has none."""
    frame = frame_of(surface)
    if frame.is_map:
        return in_space(surface, UNKNOWN)
    space = first_known(
        frame.space,
        _space_by_name(path),
        space_by_hcp_layout(path),
        _space_by_freesurfer_layout(path),
        MNI305 if is_fsaverage(surface.vertices) else UNKNOWN,
        _space_by_header(frame),
    )
    return in_space(surface, space)


def _space_by_name(path: Path) -> Space:
    if _MNI152_NAMES.fullmatch(path.name):
        return MNI152
    entities = bids_entities(path.name)
    # In a surface's name, these spaces say how the vertices are numbered, and not where they lie.
    names_mesh = re.fullmatch(r"fsLR|fsaverage\w*|onavg|dhcp\w+", entities.get("space", ""))
    stated = Space(entities.get("tpl", "")) if names_mesh else space_by_entities(path.name)
    return first_known(stated, NATIVE if "sub" in entities and path.name.endswith(".surf.gii") else UNKNOWN)


def _space_by_freesurfer_layout(path: Path) -> Space:
    folder = path.parent.resolve()
    if folder.name != "surf" or not path.name.startswith(("lh.", "rh.")):
        return UNKNOWN
    return MNI305 if re.fullmatch(r"fsaverage([3-7]|_sym)?", folder.parent.name) else NATIVE


def _space_by_header(frame: Frame) -> Space:
    """Return the space that GIFTI's DataSpace or a scan's geometry tells. Workbench calls any space Talairach."""
    stated = frame.transforms[0].source if frame.transforms else ""
    if stated == "NIFTI_XFORM_MNI_152":
        return MNI152
    return NATIVE if stated == SCANNER or not np.array_equal(frame.to_scanner, np.eye(4)) else UNKNOWN
