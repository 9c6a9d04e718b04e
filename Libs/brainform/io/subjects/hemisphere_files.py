"""The files of one hemisphere of a subject or a template."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from brainform.io.files import reading
from brainform.io.surfaces.space import in_space
from brainform.io.surfaces.surface import read_surface
from brainform.io.text import read_text
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface
from brainform.utils.space import NATIVE

SURFACES = ("smoothwm", "white", "midthickness", "pial")  # the kinds of folded surface, from the inside out
MAPS = ("sphere", "inflated", "flat", "sulc", "sulc_sd")
DEFAULT_ATLAS, DKT_ATLAS, DESTRIEUX = "aparc", "aparc.DKTatlas", "aparc.a2009s"
FSAVERAGE = "fsaverage"
FSAVERAGE_NAMES = (FSAVERAGE, "tpl-fsaverage", *(f"fsaverage{order}" for order in range(3, 8)))  # of its folder


@dataclass(frozen=True)
class HemisphereFiles:
    """The paths that were found for one hemisphere."""

    surfaces: dict[str, Path]  # by kind, from the inside out
    annots: dict[str, Path] = field(default_factory=dict)  # by atlas
    cortex: Path | None = None
    registered: Path | None = None  # the sphere, in fsaverage's coordinates
    maps: dict[str, Path] = field(default_factory=dict)  # any of MAPS
    stereotaxic: bool = False  # the surfaces were scaled to a standard brain, and no transform leads back
    to_stereotaxic: Path | None = None  # the MNI transform by which they were scaled
    normalised: HemisphereFiles | None = None  # the same vertices in MNI152 space, as the HCP keeps them
    other_meshes: tuple[HemisphereFiles, ...] = ()  # the same cortex resampled, as to fsLR
    statistics: Path | None = None  # FreeSurfer's, which state the intracranial volume

    @property
    def default_atlas(self) -> str:
        """The atlas to use when none is named: aparc or, for a subject that has only that, FastSurfer's DKT atlas."""
        return DKT_ATLAS if DKT_ATLAS in self.annots and DEFAULT_ATLAS not in self.annots else DEFAULT_ATLAS

    def on_mesh(self, vertex_count: int) -> HemisphereFiles | None:
        """Return these files, or those of another mesh, whichever have a surface of so many vertices."""
        for files in (self, *self.other_meshes):
            path = next(iter(files.surfaces.values()), files.maps.get("inflated"))
            if path and len(read_surface(path).vertices) == vertex_count:
                return files
        return None

    def all(self) -> list[Path]:
        """Return the files that `cortex` reads."""
        others = (self.cortex, self.registered, self.to_stereotaxic, self.statistics)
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
            return in_space(Surface(transform(to_native, surface.vertices), surface.faces), NATIVE)


def white_or_innermost(kinds: Collection[str]) -> str:
    """Return the kind of surface that best stands for the white one, among kinds that are listed from the inside."""
    return "white" if "white" in kinds else next(iter(kinds))
