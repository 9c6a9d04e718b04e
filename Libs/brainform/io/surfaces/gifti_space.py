"""Where a GIFTI point set lies: its coordinate systems, and FreeSurfer's volume geometry in its metadata."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from brainform.io.surfaces.frame import Frame, Transform
from brainform.io.surfaces.freesurfer import footer_entries, make_footer, read_footer
from brainform.mesh.pose import is_invertible
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn

UNKNOWN, SCANNER = "NIFTI_XFORM_UNKNOWN", "NIFTI_XFORM_SCANNER_ANAT"
# The lines of a FreeSurfer file's footer, and the metadata that mris_convert makes of them.
_KEYS = {
    "filename": ("VolGeomFname",),
    "volume": ("VolGeomWidth", "VolGeomHeight", "VolGeomDepth"),
    "voxelsize": ("VolGeomXsize", "VolGeomYsize", "VolGeomZsize"),
    **{f"{axis.lower()}ras": tuple(f"VolGeom{axis}_{part}" for part in "RAS") for axis in "XYZC"},
}


def placed(frame: Frame, name: str, meta: Callable[[str], str], transforms: tuple[Transform, ...]) -> Frame:
    """Return the frame with the transform from the stored points to the scan. `meta` looks up the metadata."""
    entries = {line: list(map(meta, keys)) for line, keys in _KEYS.items() if all(map(meta, keys))}
    geometry = read_footer(make_footer(entries)) if "cras" in entries else Frame()
    if frame.is_map:
        return replace(frame, footer=geometry.footer)
    transforms = transforms or (Transform(UNKNOWN, UNKNOWN, np.eye(4)),)
    frame = replace(frame, footer=geometry.footer, transforms=transforms)
    space, offset = transforms[0].source, geometry.to_scanner[:3, 3]
    stated = next((system.matrix for system in transforms if system.target == SCANNER), None)
    if space == SCANNER:
        return frame
    if stated is not None and is_invertible(stated):
        # Older fMRIPrep adds the offset to the points and zeroes it in the metadata, but leaves the matrix.
        if geometry.footer and not offset.any() and np.abs(stated[:3, 3]).max() > 1e-3:
            warn(
                "gifti-transform-not-applied",
                f"{name} has a matrix to the scanner's space but no offset, so it was taken to be there already",
                [name],
            )
            return frame
        return replace(frame, to_scanner=stated)
    if space == UNKNOWN and geometry.footer:
        return replace(frame, to_scanner=geometry.to_scanner)
    unused = [system for system in transforms if not np.allclose(system.matrix, np.eye(4))]
    if offset.any():  # Workbench keeps the metadata of points that it has moved
        warn(
            "gifti-transform-not-applied",
            f"{name} says that it lies in {space}, so FreeSurfer's offset of {offset.round(2).tolist()} mm "
            "in its metadata was not added. If it misses its scan, give the FreeSurfer surface instead.",
            [name],
        )
    elif space == UNKNOWN and unused:
        warn(
            "gifti-transform-not-applied",
            f"{name} has a matrix to {unused[0].target}, which was not applied; outputs in GIFTI carry it on",
            [name],
        )
    return frame


def stored_as(frame: Frame) -> tuple[Floats, tuple[Transform, ...], dict[str, str]]:
    """Return the matrix to apply to points, their coordinate systems and their metadata, to read back in place."""
    if frame.is_map:
        return np.eye(4), (Transform(UNKNOWN, UNKNOWN, np.eye(4)),), {}
    entries = footer_entries(frame.footer) if frame.footer else {}
    entries = entries if entries.get("valid", [""])[0] == "1" else {}
    meta = {key: word for line, keys in _KEYS.items() for key, word in zip(keys, entries.get(line, ()))}
    if frame.transforms:
        return np.linalg.inv(frame.to_scanner), frame.transforms, meta
    space = SCANNER if meta else UNKNOWN
    return np.eye(4), (Transform(space, space, np.eye(4)),), meta
