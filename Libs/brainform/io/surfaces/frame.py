"""What a surface file says beyond its mesh, kept so that outputs lie in their input's space."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from brainform.io.files import FileName
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.hemisphere import Hemisphere

ANATOMICAL, INFLATED, SPHERICAL, FLAT, HULL = "Anatomical", "Inflated", "Spherical", "Flat", "Hull"
_SIDES = {"l": "CortexLeft", "r": "CortexRight"}
# A bare left or right may name a condition, or a structure other than the cortex.
_SIDE_IN_WORDS = r"(?:surface|white|pial|sphere|infl|flat|sulc|curv|thick|\dmm)[._](?:rsl_)?([lr])(?:eft|ight)(?![a-z])"
_KINDS = {"sphere": SPHERICAL, "flat": FLAT, "inflated": INFLATED}
_LAYERS = {"white": "GrayWhite", "smoothwm": "GrayWhite", "pial": "Pial", "midthickness": "MidThickness"}


class Transform(NamedTuple):
    """One of a GIFTI point set's coordinate systems."""

    source: str
    target: str
    matrix: Floats


@dataclass(frozen=True, eq=False)
class Frame:
    footer: bytes = b""  # the scan's geometry, as a FreeSurfer file holds it
    to_scanner: Floats = field(default_factory=lambda: np.eye(4))  # what was applied to the file's coordinates
    stored_as_ras: bool = False  # a VTK-family file tagged RAS
    transforms: tuple[Transform, ...] = ()  # of a GIFTI file, whose outputs are stored as it was
    # In GIFTI's words, and empty if unknown:
    structure: str = ""  # AnatomicalStructurePrimary
    layer: str = ""  # AnatomicalStructureSecondary
    kind: str = ""  # GeometricType

    @property
    def is_map(self) -> bool:
        """Whether the points lie in no scan's space."""
        return self.kind in (SPHERICAL, FLAT)


@dataclass(frozen=True, eq=False)
class StoredSurface(Surface):
    frame: Frame = field(default_factory=Frame, repr=False)


def frame_of(surface: Surface | None) -> Frame:
    return surface.frame if isinstance(surface, StoredSurface) else Frame()


def described(surface: Surface, **changes: Any) -> StoredSurface:
    """The same mesh, with other words in its frame."""
    return _framed(surface, replace(frame_of(surface), **changes))


def in_scanner(stored: Surface, frame: Frame) -> StoredSurface:
    """From the points as their file holds them."""
    if np.array_equal(frame.to_scanner, np.eye(4)):
        return _framed(stored, frame)
    return StoredSurface(transform(frame.to_scanner, stored.vertices), stored.faces, frame)


def _framed(surface: Surface, frame: Frame) -> StoredSurface:
    """A surface's arrays are checked and read-only already, so they are shared."""
    framed = object.__new__(StoredSurface)
    vars(framed).update(vertices=surface.vertices, faces=surface.faces, frame=frame)
    return framed


def structure_by_name(path: FileName) -> str:
    """From lh., hemi-L or .L., as FreeSurfer, BIDS and Workbench name their files, or as CIVET and nilearn do."""
    found = re.findall(r"(?<![^._-])([lr])h(?=[._-]|$)|hemi-([LR])(?![a-zA-Z])|\.([LR])(?=\.)", Path(path).name)
    sides = {"".join(letters).lower() for letters in found}
    sides = sides or set(re.findall(_SIDE_IN_WORDS, Path(path).name))
    return _SIDES[sides.pop()] if len(sides) == 1 else ""


def completed_by_name(frame: Frame, path: FileName, points: Floats) -> Frame:
    """Where the file says nothing, take its name's word. `points` are as stored."""
    words = re.split(r"[._-]", Path(path).name.lower())
    kind = next((kind for word, kind in _KINDS.items() if word in words and is_shaped_as(kind, points)), "")
    layer = next((_LAYERS[word] for word in words if word in _LAYERS), "")
    structure = frame.structure or structure_by_name(path)
    return replace(frame, structure=structure, layer=frame.layer or layer, kind=frame.kind or kind)


def check_side(path: Path, stated: str, surface: Surface) -> None:
    """Both hemispheres of a template have the same number of vertices, so counting them cannot tell."""
    own, theirs = frame_of(surface).structure, stated or structure_by_name(path)
    if {own, theirs} == set(_SIDES.values()):
        warn(
            "hemisphere-mismatch",
            f"{path.name} is of the {theirs[6:].lower()} hemisphere, but its surface is of the {own[6:].lower()}",
            [path.name],
        )


def check_name(path: FileName, structure: str) -> None:
    """Of an output. In many formats, the name is all that tells the side."""
    if {structure, structure_by_name(path)} == set(_SIDES.values()):
        warn(
            "named-for-other-hemisphere",
            f"{Path(path).name} holds the {structure[6:].lower()} hemisphere, but is named for the other",
            [Path(path).name],
        )


def side_of(surface: Surface) -> Hemisphere | None:
    """Return the hemisphere of a surface, if its file told it."""
    return Hemisphere.parse(frame_of(surface).structure)


def on_side(surface: Surface, side: str | None) -> Surface:
    """Known to be of that side, if that is left or right."""
    hemisphere = Hemisphere.parse(side)
    return described(surface, structure=hemisphere.structure) if hemisphere else surface


def common_side(surfaces: Mapping[Path, Surface], asked: str = "auto") -> str | None:
    """The side that `--hemi` or any of these files states. Warns if they differ."""
    stated = {path.name: side for path, surface in surfaces.items() if (side := side_of(surface))}
    stated = ({"--hemi": asked} if asked in ("left", "right") else {}) | stated
    if len(set(stated.values())) > 1 or len(set(map(side_of, surfaces.values())) - {None}) > 1:
        told = ", ".join(f"{name} is {side}" for name, side in stated.items())
        warn("hemisphere-mismatch", f"the hemispheres differ: {told}")
    return next(iter(stated.values()), None)


def is_shaped_as(kind: str, points: Floats) -> bool:
    """A sphere is round about the origin, and a flat map level."""
    if kind == SPHERICAL:
        radii = np.linalg.norm(points, axis=1)
        return bool(np.ptp(radii) < 0.05 * radii.max())
    return kind != FLAT or not np.ptp(points[:, 2])
