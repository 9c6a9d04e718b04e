"""Bringing the subjects' images, which lie in a common space, onto one grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.group.clusters import Nodes
from brainform.group.responses import CANONICAL_TIMES_S, activation_maps, responding
from brainform.group.sample import Sample
from brainform.io.bold.maps import VolumeMaps
from brainform.io.images.image import read_image
from brainform.io.images.label_names import read_label_names
from brainform.io.images.volume import Image, forms_of
from brainform.plotting.slices import Canvas
from brainform.provenance.outputs import Kind
from brainform.stats.clusters import voxel_graph
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.parallel import parallel_map
from brainform.utils.text import format_list

_MASKS = ("parcels.nii.gz", "parcels.nii", "mask.nii.gz", "mask.nii")
_SCANNER_CODE, _TEMPLATE_CODES = 1, (3, 4, 5)  # of NIfTI's spaces; the latter are Talairach, MNI and any other
_REMEDY = "Analyse runs in one template's space, such as fMRIPrep's MNI152, or give `maps=\"none\"`"


@dataclass(frozen=True, eq=False)
class VoxelSpace:
    """The voxels of the first subject's grid that lie within the masks of most subjects."""

    grid: VolumeMaps
    inside: Bools
    coverage: Floats  # the share of the subjects whose mask holds each voxel inside
    regions: Array  # the name of each voxel inside, from an atlas, or an empty string
    map_noun = "image"
    node_noun = "voxel"
    matching = "by their places in the images"

    @property
    def display(self) -> Canvas:
        """What an image is drawn on."""
        numbers = np.full(self.grid.shape, -1)
        numbers[self.inside] = np.arange(self.inside.sum())
        return Canvas(self.coverage, numbers, self.grid.affine)

    def nodes(self) -> Nodes:
        """Return the voxels' graph, places, regions and names."""
        voxels = np.argwhere(self.inside)
        return Nodes(
            graph=voxel_graph(self.inside, abs(float(np.linalg.det(self.grid.affine)))),
            places=self.grid.places(np.flatnonzero(self.inside)),
            regions=self.regions,
            name=lambda k: " ".join(map(str, voxels[k])),
        )

    def indices(self) -> dict[str, Any]:
        """Return the columns that identify each voxel in a table."""
        return dict(zip("ijk", np.nonzero(self.inside)))

    def write(self, folder: Path, name: str, fields: Mapping[str, Floats]) -> None:
        """Write each of a map's fields as an image. Where nothing was tested, a p-value is 1 and anything else 0."""
        for field, values in fields.items():
            untested = 1.0 if field == "p" or field.startswith("p_") else 0.0
            image = np.full(self.grid.shape, untested, np.float32)
            image[self.inside] = np.where(np.isnan(values), untested, values)
            self.grid.write(folder / f"{name}.{field}", image)

    def with_atlas(self, atlas: Path, lookup_table: Path | None) -> VoxelSpace:
        """Return the same voxels, with the names of their regions in a label image."""
        voxel_labels = np.rint(self.grid.read(atlas, "atlas")[self.inside]).astype(int)
        labels, inverse = np.unique(voxel_labels, return_inverse=True)
        names = read_label_names(lookup_table) if lookup_table else {}
        regions = [names.get(label, f"label {label}") if label else "" for label in labels.tolist()]
        return replace(self, regions=np.array(regions, object)[inverse])


def common_grid(sample: Sample, file: str) -> VoxelSpace:
    """Find the voxels to analyse. If the subjects have no masks, each one's is where this file is neither 0 nor NaN."""
    first = read_image(sample.subjects[0].folder / file)
    grid = VolumeMaps(first.data.shape[:3], first.affine, forms_of(first))
    masks = sample.files(*_MASKS)
    paths = masks or [subject.folder / file for subject in sample.subjects]
    counts, packed = np.zeros(grid.shape, int), []
    for path in paths:
        mask = _read_mask(path, grid)
        counts += mask
        packed.append(np.packbits(mask))
    inside = 2 * counts >= len(paths) if masks else counts > 0
    if masks:
        if not (counts == len(paths)).any():
            raise InputError("the subjects' images have no voxel in common", _REMEDY, sample.folder)
        shares = [np.unpackbits(bits, count=inside.size)[inside.ravel()].mean() for bits in packed]
        if apart := [name for name, share in zip(sample.ids, shares) if share < 0.8]:
            doubt = f"the images of {format_list(apart)} cover under 80% of the others' space"
            warn("little-overlap", f"{doubt}; only what all share is tested", apart)
    if not inside.any():
        raise InputError(f"{file} is empty in every subject", "Choose others with `maps`", sample.folder)
    if _space_code(first) == _SCANNER_CODE:
        message = "the images say that they are in the scanner's space; equal places were taken to be the same anatomy"
        warn("scanner-space", message)
    return VoxelSpace(grid, inside, coverage=counts[inside] / len(paths), regions=np.full(inside.sum(), "", object))


def read_images(sample: Sample, space: VoxelSpace, name: str, file: str, fwhm_mm: float) -> Floats:
    """Return an image of each subject as (subjects, voxels), smoothed within the subject's mask and NaN outside it."""
    from scipy.ndimage import gaussian_filter

    grid, masks = space.grid, sample.files(*_MASKS)
    sigmas = fwhm_mm / np.sqrt(8 * np.log(2)) / np.linalg.norm(grid.affine[:3, :3], axis=0)
    values = np.empty((len(sample.ids), space.inside.sum()), np.float32)

    def read(k: int) -> None:
        subject = sample.subjects[k]
        data = _read_on_grid(subject.folder / file, grid)
        known = np.isfinite(data)
        if masks:
            known &= _read_mask(masks[k], grid)
        if name in CANONICAL_TIMES_S:
            known &= responding(data, (_read_on_grid(path, grid) for path in activation_maps(subject, Kind.IMAGE)))
        total = gaussian_filter(np.where(known, data, 0.0), sigmas, mode="constant")
        weight = gaussian_filter(known.astype(float), sigmas, mode="constant")
        values[k] = np.where(known, total / np.maximum(weight, 1e-30), np.nan)[space.inside]

    parallel_map(f"Reading {name}", [partial(read, k) for k in range(len(values))])
    return values


def single_volumes(sample: Sample, files: Mapping[str, str]) -> dict[str, str]:
    """Return the images' files without those that hold several volumes, as an F contrast does."""
    several = [name for name, file in files.items() if read_image(sample.subjects[0].folder / file).data.ndim > 3]
    if several:
        note("several-volumes", f"passed over, since they hold several volumes: {format_list(several)}", several)
    return {name: file for name, file in files.items() if name not in several}


def _space_code(image: Image) -> int:
    forms = forms_of(image)
    return forms.code if forms else 0


def _read_on_grid(path: Path, grid: VolumeMaps) -> Array:
    """Read an image, and resample it to the grid by the nearest voxel, with NaN beyond its edges."""
    image = read_image(path)
    if image.data.ndim != 3:
        raise InputError("the file holds several maps", "Choose others with `maps`", path)
    to_own = np.linalg.solve(image.affine, grid.affine)
    has_same_voxels = grid.holds(image.data.shape, image.affine) or np.allclose(to_own, np.round(to_own), atol=1e-3)
    has_same_template = grid.forms and grid.forms.code in _TEMPLATE_CODES and _space_code(image) == grid.forms.code
    if not has_same_voxels and not has_same_template:
        cause = "its grid is not the first subject's, and neither says that it is in a template's space"
        raise InputError(cause, _REMEDY, path)
    return grid.resample(image, outside=np.nan)


def _read_mask(path: Path, grid: VolumeMaps) -> Bools:
    return np.nan_to_num(_read_on_grid(path, grid)) != 0
