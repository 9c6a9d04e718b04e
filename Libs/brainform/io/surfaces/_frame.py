"""What a surface file says beyond its mesh, kept so that outputs lie in their input's space."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from brainform.mesh import Surface
from brainform.shared import Floats


@dataclass(frozen=True, eq=False)
class Frame:
    footer: bytes = b""  # a FreeSurfer file's volume geometry
    to_scanner: Floats = field(default_factory=lambda: np.eye(4))  # from that file's coordinates
    stored_as_ras: bool = False  # a VTK-family file tagged RAS
    gifti_meta: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class StoredSurface(Surface):
    frame: Frame = field(default_factory=Frame, repr=False)


def frame_of(surface: Surface | None) -> Frame:
    return surface.frame if isinstance(surface, StoredSurface) else Frame()
