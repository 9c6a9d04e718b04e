"""Maps that lie where a BOLD run lies: on its grid, or on its surface."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.files import FileName, format_of
from brainform.io.images.image import read_image, write_image
from brainform.io.images.volume import Forms, Image, StoredImage, forms_of
from brainform.io.overlays.annot import read_annot, write_annot
from brainform.io.overlays.contents import holds
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import Annot, on_surface, stored
from brainform.io.overlays.stored import read_overlay
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError


@dataclass(frozen=True, eq=False)
class VolumeMaps:
    """The voxel grid that maps lie on."""

    shape: tuple[int, ...]
    affine: Floats
    forms: Forms | None = None

    def holds(self, shape: tuple[int, ...], affine: Floats) -> bool:
        """Return whether that grid is this one, to a hundredth of a voxel."""
        corners = np.vstack([np.zeros(3), np.diag(self.shape)])
        return shape == self.shape and np.allclose(
            transform(np.linalg.solve(affine, self.affine), corners), corners, atol=0.01
        )

    def matches(self, other: object) -> bool:
        """Return whether another layout is this grid."""
        return isinstance(other, VolumeMaps) and self.holds(other.shape, other.affine)

    def resample(self, image: Image, outside: float = 0.0) -> Array:
        """Return a 3D image's values on this grid, by nearest neighbour, with `outside` beyond the image."""
        if self.holds(image.data.shape, image.affine):
            return image.data
        from scipy.ndimage import affine_transform

        to_source, values = np.linalg.solve(image.affine, self.affine), image.data.astype(float)
        return affine_transform(values, to_source, output_shape=self.shape, order=0, mode="grid-constant", cval=outside)

    def read(self, path: FileName, name: str) -> Array:
        """Read a mask or parcellation, resampling it by nearest neighbour if it is on another grid."""
        image = read_image(path)
        if image.data.ndim != 3:
            raise InputError(f"the {name} has shape {image.data.shape}", "Give a 3D image", path)
        values, theirs = np.nan_to_num(image.data), forms_of(image)
        if self.holds(values.shape, image.affine):
            return values
        if self.forms and theirs and {self.forms.code, theirs.code} == {1, 4}:
            warn(
                "space-mismatch",
                f"Of the {name} {path} and the run, one says that it is in MNI space, and one in the scanner's.",
                [path],
            )
        moved = self.resample(Image(values, image.affine))
        if values.any() and not moved.any():
            raise InputError(f"the {name} does not overlap the BOLD run", "Give one in the run's space", path)
        # Slicer reverses an axis of some images, and crops segments: the voxels are still the run's own.
        to_source = np.linalg.solve(image.affine, self.affine)
        whole, corners = to_source.round(), np.vstack([np.zeros(3), np.diag(self.shape)])
        slip = np.abs(transform(to_source, corners) - transform(whole, corners)).max()
        aligned = slip < 0.01 and np.abs(whole[:3, :3]).sum() == 3
        if not aligned or np.count_nonzero(moved) != np.count_nonzero(values):
            note(
                "resampled-to-run",
                f"The {name} {path} is on another grid and was resampled to the run's, by nearest neighbour.",
                [path],
            )
        return moved

    def places(self, indices: Ints) -> Floats:
        """Return the coordinates in mm of indices into a flattened map."""
        return transform(self.affine, np.column_stack(np.unravel_index(indices, self.shape)).astype(float))

    def describe_clusters(self, sizes: Ints, peaks: Ints) -> dict[str, list[Any]]:
        """Return each cluster's volume, and the coordinates of its peak."""
        volumes_mm3 = sizes * abs(np.linalg.det(self.affine))
        return {"volume_mm3": volumes_mm3.round(1).tolist(), **coordinate_columns(self.places(peaks))}

    def write(self, stem: Path, values: Array) -> None:
        """Write a map as compressed NIfTI."""
        write_image(f"{stem}.nii.gz", StoredImage(values, self.affine, forms=self.forms))

    def write_labels(self, stem: Path, labels: Ints) -> None:
        """Write parcel numbers as compressed NIfTI."""
        self.write(stem, labels)


@dataclass(frozen=True, eq=False)
class SurfaceMaps:
    """The mesh that maps lie on."""

    surface: Surface

    def read(self, path: FileName, name: str) -> Array:
        """Read a mask or parcellation from an overlay or a file of labels."""
        if holds(path) == "labels":
            annot = stored(read_annot(path, self.surface))
            numbers = np.array(annot.keys)[annot.labels] + (format_of(path) == ".annot")
            lost = annot.cortex() & (numbers <= 0)
            if lost.any():
                warn(
                    "label-key-zero",
                    f"{annot.names[annot.labels[lost][0]]} has the key 0 in {path}, so it is outside the {name}.",
                    [path],
                )
            return np.where(annot.cortex() & ~lost, numbers, 0)
        values = read_overlay(path, self.surface)
        if values.ndim != 1:
            raise InputError(f"the {name} holds {values.shape[1]} maps", "Give a file with one", path)
        return np.nan_to_num(values)

    def matches(self, other: object) -> bool:
        """Return whether another layout is a mesh with the same triangles."""
        return isinstance(other, SurfaceMaps) and np.array_equal(self.surface.faces, other.surface.faces)

    def describe_clusters(self, sizes: Ints, peaks: Ints) -> dict[str, list[Any]]:
        """Return the vertex and the coordinates of each cluster's peak."""
        return {"vertex": peaks.tolist(), **coordinate_columns(self.surface.vertices[peaks])}

    def write(self, stem: Path, values: Array) -> None:
        """Write a map as GIFTI."""
        write_overlay(f"{stem}.func.gii", values, self.surface, stem.name)

    def write_labels(self, stem: Path, labels: Ints) -> None:
        """Write parcel numbers as GIFTI labels."""
        names = ("unknown", *(f"parcel_{k + 1}" for k in range(labels.max())))
        annot = Annot(labels, names, np.random.default_rng(0).integers(40, 256, (len(names), 3)))
        write_annot(f"{stem}.label.gii", on_surface(annot, self.surface))


def coordinate_columns(points_mm: Floats) -> dict[str, list[Any]]:
    """Return a table's columns for points of shape (n, 3)."""
    return {f"{axis}_mm": values.tolist() for axis, values in zip("xyz", points_mm.T.round(1))}


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Return, for each name, a part of a file name that is safe everywhere and distinct even where case is ignored."""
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
