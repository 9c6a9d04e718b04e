"""The files of one hemisphere of a subject or a template."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from brainform.io.files import reading
from brainform.io.surfaces.surface import read_surface
from brainform.io.text import read_text
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface

SURFACES = ("smoothwm", "white", "midthickness", "pial")  # the kinds of folded surface, from the inside out
DEFAULT_ATLAS = "aparc"


@dataclass(frozen=True)
class HemisphereFiles:
    """The paths that were found for one hemisphere."""

    surfaces: dict[str, Path]  # by kind, from the inside out
    annots: dict[str, Path] = field(default_factory=dict)  # by atlas
    cortex: Path | None = None
    registered: Path | None = None  # the sphere, in fsaverage's coordinates
    maps: dict[str, Path] = field(default_factory=dict)  # any of sphere, inflated, flat, sulc and sulc_sd
    stereotaxic: bool = False  # the surfaces were scaled to a standard brain, and no transform leads back
    to_stereotaxic: Path | None = None  # the MNI transform by which they were scaled

    def all(self) -> list[Path]:
        """Return the files that `cortex` reads."""
        others = (self.cortex, self.registered, self.to_stereotaxic)
        return [*self.surfaces.values(), *self.annots.values(), *filter(None, others)]

    def surface(self, kind: str) -> Surface:
        """Read a folded surface, in the space of the subject's own scan where that is known."""
        surface = read_surface(self.surfaces[kind])
        if self.to_stereotaxic is None:
            return surface
        with reading(self.to_stereotaxic, "a linear MNI transform") as file:
            text = read_text(file)
            (numbers,) = re.findall(r"Linear_Transform\s*=([^;]*);", text)
            matrix = np.vstack([np.array(numbers.split(), float).reshape(3, 4), [0, 0, 0, 1]])
            to_native = matrix if re.search(r"Invert_Flag\s*=\s*True", text) else np.linalg.inv(matrix)
            return Surface(transform(to_native, surface.vertices), surface.faces)


def white_or_innermost(kinds: Collection[str]) -> str:
    """Return the kind of surface that best stands for the white one, among kinds that are listed from the inside."""
    return "white" if "white" in kinds else next(iter(kinds))
