"""Maps that lie where a BOLD run lies: on its grid, or on its surface."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.io.images import Image, read_image, write_image
from brainform.io.overlays import Annot, read_annot, read_overlay, write_annot
from brainform.io.shared import FileName, format_of
from brainform.io.surfaces import frame_of, write_gifti_values
from brainform.mesh import Surface
from brainform.mesh.shared import transform
from brainform.shared import Array, Floats, InputError, Ints, warn


@dataclass(frozen=True, eq=False)
class VolumeMaps:
    shape: tuple[int, ...]
    affine: Floats

    def holds(self, shape: tuple[int, ...], affine: Floats) -> bool:
        """Whether that grid is this one, to a hundredth of a voxel."""
        corners = np.vstack([np.zeros(3), np.diag(self.shape)])
        return shape == self.shape and np.allclose(
            transform(np.linalg.solve(affine, self.affine), corners), corners, atol=0.01
        )

    def read(self, path: FileName, name: str) -> Array:
        """A mask or parcellation, resampled by nearest neighbour if it is on another grid."""
        image = read_image(path)
        if image.data.ndim != 3:
            raise InputError(f"the {name} has shape {image.data.shape}", "Give a 3D image", path)
        values = np.nan_to_num(image.data)
        if self.holds(values.shape, image.affine):
            return values
        from scipy.ndimage import affine_transform

        to_source = np.linalg.solve(image.affine, self.affine)
        moved = affine_transform(
            values.astype(float), to_source, output_shape=self.shape, order=0, mode="grid-constant"
        )
        if values.any() and not moved.any():
            raise InputError(f"the {name} does not overlap the BOLD run", "Give one in the run's space", path)
        warn(f"The {name} {path} is on another grid and was resampled to the run's, by nearest neighbour.")
        return moved

    def write(self, stem: Path, values: Array) -> None:
        write_image(f"{stem}.nii.gz", Image(values, self.affine))

    def write_labels(self, stem: Path, labels: Ints) -> None:
        self.write(stem, labels)


@dataclass(frozen=True, eq=False)
class SurfaceMaps:
    surface: Surface

    def read(self, path: FileName, name: str) -> Array:
        if format_of(path) in (".annot", ".label"):
            annot = read_annot(path, self.surface)
            return np.where(annot.cortex(), annot.labels + 1, 0)
        values = read_overlay(path, self.surface)
        if values.ndim != 1:
            raise InputError(f"the {name} holds {values.shape[1]} maps", "Give a file with one", path)
        return np.nan_to_num(values)

    def write(self, stem: Path, values: Array) -> None:
        columns = (
            {stem.name: values}
            if values.ndim == 1
            else {f"{stem.name}_{k + 1}": column for k, column in enumerate(values.T)}
        )
        write_gifti_values(Path(f"{stem}.func.gii"), columns, frame_of(self.surface))

    def write_labels(self, stem: Path, labels: Ints) -> None:
        names = ("unknown", *(f"parcel_{k + 1}" for k in range(labels.max())))
        write_annot(
            f"{stem}.label.gii", Annot(labels, names, np.random.default_rng(0).integers(40, 256, (len(names), 3)))
        )


def file_names(names: Iterable[str]) -> dict[str, str]:
    """For each name, a part of a file name that is safe everywhere, and distinct even where case is ignored."""
    safe = {}
    for name in names:
        letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        safe[name] = re.sub(r"[^\w.+-]+", "_", letters)[:50].strip("._") or "condition"
    taken: set[str] = set()
    for name in sorted(safe, key=lambda name: (safe[name] != name, name)):  # a name that is safe keeps itself
        stem, number = safe[name], 1
        while safe[name].casefold() in taken:
            number += 1
            safe[name] = f"{stem}_{number}"
        taken.add(safe[name].casefold())
    return safe
