"""The files of one hemisphere of a subject or a template."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from brainform.io.files import reading
from brainform.io.surfaces.surface import read_surface
from brainform.io.text import read_text
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface

HEMISPHERES = {"lh": "left", "rh": "right"}
SURFACES = ("smoothwm", "white", "midthickness", "pial")


@dataclass(frozen=True)
class HemisphereFiles:
    surfaces: dict[str, Path]  # by kind, from the inside out
    annots: dict[str, Path]  # by atlas
    cortex: Path | None
    registered: Path | None  # the sphere, in fsaverage's coordinates
    maps: dict[str, Path] = field(default_factory=dict)  # any of sphere, inflated, flat, sulc and sulc_sd
    stereotaxic: bool = False  # the surfaces were scaled to a standard brain
    to_stereotaxic: Path | None = None  # by this MNI transform

    def all(self) -> list[Path]:
        """Those that `cortex` reads."""
        others = (self.cortex, self.registered, self.to_stereotaxic)
        return [*self.surfaces.values(), *self.annots.values(), *filter(None, others)]

    def surface(self, kind: str) -> Surface:
        """In the subject's own scan, where that is known."""
        surface = read_surface(self.surfaces[kind])
        if self.to_stereotaxic is None:
            return surface
        with reading(self.to_stereotaxic, "a linear MNI transform") as file:
            (numbers,) = re.findall(r"Linear_Transform\s*=([^;]*);", read_text(file))
            matrix = np.vstack([np.array(numbers.split(), float).reshape(3, 4), [0, 0, 0, 1]])
            inverted = re.search(r"Invert_Flag\s*=\s*True", read_text(file))
            return Surface(transform(matrix if inverted else np.linalg.inv(matrix), surface.vertices), surface.faces)
