"""Comparing images that lie in a common space. Each is one family."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform.group.clusters import cluster_rows, with_pairs
from brainform.group.cohort import Cohort
from brainform.group.question import Question
from brainform.group.responses import TIMES_S, activation_maps, mean_times, member_of, responding
from brainform.io.bold.maps import VolumeMaps
from brainform.io.images.image import read_image
from brainform.io.images.label_names import read_label_names
from brainform.io.images.volume import Image, forms_of
from brainform.plotting.findings import MapFinding
from brainform.plotting.slices import Canvas
from brainform.provenance.outputs import Kind
from brainform.stats.clusters import voxel_graph
from brainform.stats.effects import family_effects
from brainform.stats.permutation import PermutationOptions
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.parallel import parallel_map
from brainform.utils.text import format_list

MASKS = ("parcels", "mask")
_TEMPLATE_CODES = (3, 4, 5)  # of NIfTI's spaces: Talairach, MNI and another template
_REMEDY = "Analyse runs in one template's space, such as fMRIPrep's MNI152, or give --maps none"


@dataclass(frozen=True, eq=False)
class CommonImages:
    """The subjects' images, on the first one's grid, within the mask that most of them share."""

    cohort: Cohort
    grid: VolumeMaps
    masks: list[Path] | None
    inside: Bools
    coverage: Floats  # the share of the subjects whose mask holds each voxel inside

    def values(self, name: str, file: str, fwhm_mm: float) -> Floats:
        """(subjects, voxels), each smoothed within its own mask, and NaN outside that."""
        from scipy.ndimage import gaussian_filter

        deviations = fwhm_mm / np.sqrt(8 * np.log(2)) / np.linalg.norm(self.grid.affine[:3, :3], axis=0)
        values = np.empty((len(self.cohort.ids), self.inside.sum()), np.float32)

        def read(k: int) -> None:
            data = _on_grid(self.cohort.subjects[k].folder / file, self.grid)
            known = np.isfinite(data) & (_mask(self.masks[k], self.grid) if self.masks else True)
            if name in TIMES_S:
                known &= responding(
                    data, (_on_grid(each, self.grid) for each in activation_maps(self.cohort.subjects[k], Kind.IMAGE))
                )
            total, weight = (gaussian_filter(np.where(known, x, 0.0), deviations, mode="constant") for x in (data, 1))
            values[k] = np.where(known, total / np.maximum(weight, 1e-30), np.nan)[self.inside]

        parallel_map(f"Reading {name}", [partial(read, k) for k in range(len(values))])
        return values

    def write(self, stem: Path, values: Floats, outside: float = 0.0) -> None:
        image = np.full(self.grid.shape, outside, np.float32)
        image[self.inside] = np.where(np.isnan(values), outside, values)
        self.grid.write(stem, image)

    @property
    def canvas(self) -> Canvas:
        numbers = np.full(self.grid.shape, -1)
        numbers[self.inside] = np.arange(self.inside.sum())
        return Canvas(self.coverage, numbers, self.grid.affine)


def _code(image: Image) -> int:
    return forms.code if (forms := forms_of(image)) else 0


def _on_grid(path: Path, grid: VolumeMaps) -> Array:
    """By the nearest voxel, and NaN beyond the image."""
    from scipy.ndimage import affine_transform

    image = read_image(path)
    if image.data.ndim != 3:
        raise InputError("the file holds several maps", "Choose others with --maps", path)
    if grid.holds(image.data.shape, image.affine):
        return image.data
    to_own = np.linalg.solve(image.affine, grid.affine)
    same_voxels = np.allclose(to_own, np.round(to_own), atol=1e-3)
    if not same_voxels and not (grid.forms and _code(image) == grid.forms.code in _TEMPLATE_CODES):
        raise InputError(
            "its grid is not the first subject's, and neither says that it is in a template's space", _REMEDY, path
        )
    return affine_transform(image.data.astype(float), to_own, 0, grid.shape, order=0, mode="grid-constant", cval=np.nan)


def _mask(path: Path, grid: VolumeMaps) -> Bools:
    return np.nan_to_num(_on_grid(path, grid)) != 0


def common_images(cohort: Cohort, file: str) -> CommonImages:
    """Without masks of their own, the subjects' are where this file is neither 0 nor NaN."""
    first = read_image(cohort.folder / cohort.ids[0] / file)
    grid = VolumeMaps(first.data.shape[:3], first.affine, forms_of(first))
    masks = next(filter(None, (cohort.files(name + end) for name in MASKS for end in (".nii.gz", ".nii"))), None)
    paths, counts = masks or [cohort.folder / name / file for name in cohort.ids], np.zeros(grid.shape, int)
    own = []
    for path in paths:
        counts += (mask := _mask(path, grid))
        own.append(np.packbits(mask))
    inside = 2 * counts >= len(paths) if masks else counts > 0
    if masks:
        shares = [np.unpackbits(each, count=inside.size)[inside.ravel()].sum() / max(inside.sum(), 1) for each in own]
        if not (counts == len(paths)).any():
            raise InputError("the subjects' images have no voxel in common", _REMEDY, cohort.folder)
        if apart := [name for name, share in zip(cohort.ids, shares) if share < 0.8]:
            warn(
                "little-overlap",
                f"the images of {format_list(apart)} cover under 80% of the others' space; "
                "only what all share is tested",
                apart,
            )
    if not inside.any():
        raise InputError(f"{file} is empty in every subject", "Choose others with --maps", cohort.folder)
    if _code(first) == 1:
        warn(
            "scanner-space",
            "the images say that they are in the scanner's space; equal places were taken to be the same anatomy",
        )
    return CommonImages(cohort, grid, masks, inside, counts[inside] / len(paths))


def single_maps(cohort: Cohort, files: Mapping[str, str]) -> dict[str, str]:
    """Without those of several volumes, such as an F contrast."""
    many = [name for name, file in files.items() if read_image(cohort.folder / cohort.ids[0] / file).data.ndim > 3]
    if many:
        note("several-volumes", f"passed over, since they hold several volumes: {format_list(many)}", many)
    return {name: file for name, file in files.items() if name not in many}


def voxel_regions(images: CommonImages, atlas: Path | None, table: Path | None) -> Array:
    if atlas is None:
        return np.full(images.inside.sum(), "", object)
    labels, places = np.unique(
        np.rint(images.grid.read(atlas, "atlas")[images.inside]).astype(int), return_inverse=True
    )
    names = read_label_names(table) if table else {}
    return np.array([names.get(int(k), f"label {k}") if k else "" for k in labels], object)[places]


def compare_images(
    folder: Path,
    images: CommonImages,
    files: Mapping[str, str],
    regions: Array,
    question: Question,
    options: PermutationOptions,
    fwhm_mm: float,
    alpha: float,
    tfce: bool,
) -> Iterator[MapFinding]:
    graph = voxel_graph(images.inside, abs(float(np.linalg.det(images.grid.affine))))
    places = images.grid.places(np.flatnonzero(images.inside))
    peaks = np.array([" ".join(map(str, each)) for each in np.argwhere(images.inside).tolist()], object)
    for name, file in files.items():
        times = mean_times(name, values := images.values(name, file, fwhm_mm))
        (found,), _ = family_effects([member_of(name, values, question, graph if tfce else None)], options)
        if np.isnan(found.p).all():
            warn(
                "nothing-to-test",
                f"the image {name} has no voxel at which enough subjects have a value and they differ",
                [name],
            )
            continue
        for _, suffix, each in with_pairs(found, question):
            for field, cells in (question.told(each) | ({} if suffix else times)).items():
                images.write(folder / f"{name}{suffix}.{field}", cells, float(field == "p" or field.startswith("p_")))
        rows = cluster_rows(name, found, question, alpha, graph, places, peaks, regions)
        how = "by their places in the images"
        yield MapFinding(name, found, *question.size(found), rows, how, times.get("group_mean"), canvas=images.canvas)
