"""What any file says of its space: by BrainForm's stamp, its BIDS name, and its place in a pipeline's folder."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from brainform.utils.arrays import Floats
from brainform.utils.space import NATIVE, UNKNOWN, Space

_STAMP = re.compile(r"\bspace=(\S+) at=(-?\d+\.\d+),(-?\d+\.\d+),(-?\d+\.\d+)")
_HCP_DEPTH = 6  # folders from a task's statistics up to MNINonLinear
_HCP_MESHES = ("Native", "fsaverage_LR32k")


def make_stamp(space: Space, landmark: Floats) -> str:
    """Return the text by which a file that BrainForm writes states its space, which is empty for an unknown one.

    Other programs copy a header when they move an image or a surface. So the stamp holds a point that moves with it.
    """
    name = re.sub(r"[^!-~]", "_", space.name)[:32]
    return "space={} at={:.2f},{:.2f},{:.2f}".format(name, *landmark) if space.is_known else ""


def read_stamp(text: str, landmark: Floats) -> Space:
    """Return the space that a stamp within `text` states, unless the landmark has moved since."""
    match = _STAMP.search(text)
    if match and np.allclose(np.array(match.groups()[1:], float), landmark, rtol=0, atol=0.02):
        return Space(match[1])
    return UNKNOWN


def bids_entities(name: str) -> dict[str, str]:
    """Return the key-value pairs of a BIDS name."""
    return dict(re.findall(r"(?:^|[_.])([a-z]+)-([A-Za-z0-9]+)", name))


def space_by_entities(name: str) -> Space:
    """Return the space that a name's `space-` entity states, or else its `tpl-` entity."""
    entities = bids_entities(name)
    return Space(entities.get("space") or entities.get("tpl", ""))


def space_by_hcp_layout(path: Path) -> Space:
    """Return the space of a file in the T1w or the MNINonLinear folder of a Human Connectome Project subject."""
    home = path.parent.resolve()  # the file itself may be a link into a DataLad store
    for folder in [home, *home.parents][:_HCP_DEPTH]:
        if folder.name == "MNINonLinear":
            return Space("MNI152NLin6Asym")
        if folder.name == "T1w" and any((folder / name).is_dir() for name in ("../MNINonLinear", *_HCP_MESHES)):
            return NATIVE
    return UNKNOWN


def first_known(*spaces: Space) -> Space:
    """Return the first of the spaces that is known."""
    return next((space for space in spaces if space.is_known), UNKNOWN)
