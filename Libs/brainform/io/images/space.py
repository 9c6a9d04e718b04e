"""Telling an image file's space, and stating it in a NIfTI header."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.images.sidecar import sidecar_fields
from brainform.io.stated_space import first_known, make_stamp, read_stamp, space_by_entities, space_by_hcp_layout
from brainform.utils.arrays import Floats
from brainform.utils.space import MNI152, NATIVE, SOME_TEMPLATE, TALAIRACH, UNKNOWN, Space
from brainform.utils.standard_grids import space_of_grid

ALIGNED = 2  # NIfTI's code for an image that is aligned to some other, which says nothing of its space
_SPACES = {1: NATIVE, 3: TALAIRACH, 4: MNI152, 5: SOME_TEMPLATE}
_SPM_DESCRIPTION = re.compile(r"SPM|spm|Warped|Contrast \d")


def space_of_file(path: Path, shape: Sequence[int], affine: Floats, code: int = 0, description: str = "") -> Space:
    """Return an image file's space. `code` and `description` are those of a NIfTI header.

    The grid counts for more than the code, since ITK marks every image as the scanner's, and SPM as aligned.
    """
    by_name = space_by_entities(path.name)
    by_grid = space_of_grid(shape, affine, by_spm=bool(_SPM_DESCRIPTION.match(description)))
    if by_name == NATIVE and by_grid == _SPACES.get(code):  # FSL has normalised it, and the user has kept the name
        by_name = UNKNOWN
    return first_known(
        by_name,
        _space_by_sidecar(sidecar_fields(path)),
        read_stamp(description, _far_corner(shape, affine)),
        NATIVE if space_by_hcp_layout(path) == NATIVE else UNKNOWN,  # whose images lie on FSL's grid all the same
        by_grid,
        _SPACES.get(code, UNKNOWN),
    )


def nifti_code(space: Space) -> int:
    """Return the sform code for an image that has none yet."""
    return {MNI152: 4, TALAIRACH: 3}.get(space.family, 5) if space.is_template else ALIGNED


def nifti_description(space: Space, shape: Sequence[int], affine: Floats, code: int) -> str:
    """Return the stamp that states an image's space, or nothing if its grid or its code says the same."""
    implied = first_known(space_of_grid(shape, affine), _SPACES.get(code, UNKNOWN))
    return "" if space == implied else make_stamp(space, _far_corner(shape, affine))


def _far_corner(shape: Sequence[int], affine: Floats) -> Floats:
    return (affine @ np.array([*(*shape, 1, 1)[:3], 1.0]))[:3]


def _space_by_sidecar(fields: Mapping[str, Any]) -> Space:
    """Return the space in a sidecar's Space, or of the image that its SpatialReference names."""
    stated = fields.get("Space") or fields.get("SpatialReference")
    if not isinstance(stated, str):
        return UNKNOWN
    return Space(stated) if stated.isalnum() else space_by_entities(stated.rpartition("/")[2])
