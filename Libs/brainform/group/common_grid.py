"""Bringing the subjects' images, which must lie in a common space, onto one grid."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from brainform.group.consistency import describe_values
from brainform.group.map_values import SubjectMaps, map_path, unit_of
from brainform.group.sample import Sample
from brainform.group.spaces import VoxelSpace
from brainform.group.subjects import Domain, SubjectResults
from brainform.io.bold.maps import VolumeMaps
from brainform.io.images.image import read_image
from brainform.io.images.label_names import read_label_names
from brainform.io.images.volume import forms_of
from brainform.io.stated_space import first_known, space_by_entities
from brainform.provenance.outputs import Kind
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import note, refuse, warn
from brainform.utils.errors import InputError
from brainform.utils.parallel import parallel_map
from brainform.utils.space import NATIVE, SOME_TEMPLATE, UNKNOWN, Space, check_same_space
from brainform.utils.text import format_list

IMAGES = Domain(Kind.IMAGE)
_LEAST_COVERED = 0.8  # of the voxels that most subjects have
_REMEDY = "Analyse runs in one template's space, such as fMRIPrep's MNI152, or give `maps=\"none\"`"


@dataclass(frozen=True, eq=False)
class ImageLayout:
    """What a first reading of a subject's images has shown."""

    grid: VolumeMaps  # of the first
    space: Space
    units: dict[str, str]  # by map
    series: list[str]  # the maps that hold several volumes, as an F contrast does


def read_layout(names: Sequence[str], subject: SubjectResults) -> ImageLayout:
    """Read a subject's images, so that a damaged one is found before any is tested."""
    files, layout = subject.maps[IMAGES], None
    for name in filter(files.__contains__, names):
        image = read_image(map_path(files, name))
        if layout is None:
            grid = VolumeMaps(image.data.shape[:3], image.affine, forms_of(image))
            layout = ImageLayout(grid, first_known(_recorded_space(subject), image.space), {}, [])
        layout.units[name] = unit_of(subject, name, image.quantity)
        if image.data.ndim > 3:
            layout.series.append(name)
    assert layout is not None
    return layout


def common_grid(sample: Sample, layouts: Mapping[str, ImageLayout], names: Sequence[str]) -> VoxelSpace:
    """Find the voxels to analyse, on the grid that most subjects have."""
    space = _common_space(sample, {name: layout.space for name, layout in layouts.items()})
    keys = {name: (x.grid.shape, x.grid.affine.round(3).tobytes()) for name, x in layouts.items()}
    ((usual, _),) = Counter(keys.values()).most_common(1)
    reference = next(layouts[name] for name, key in keys.items() if key == usual)
    grid = reference.grid

    def read_extent(subject: SubjectResults) -> Array:
        own, files = layouts[subject.id], subject.maps[IMAGES]
        to_own = np.linalg.solve(own.grid.affine, grid.affine)
        is_on_lattice = grid.holds(own.grid.shape, own.grid.affine) or np.allclose(to_own, to_own.round(), atol=1e-3)
        if not is_on_lattice and not (own.space.is_template and reference.space.is_template):
            cause = "its grid is not the other subjects', and they do not all say that they are in a template's space"
            raise InputError(cause, _REMEDY, map_path(files, next(iter(own.units))))
        maps = _maps_on(grid, subject)
        mask = maps.mask()
        known = [np.isfinite(maps.values(name, mask)) for name in names if name in files]
        return np.packbits(np.any(known, axis=0))

    extents = sample.read_each("Reading the masks", read_extent, [x for x in sample.subjects if x.id in layouts])
    counts = np.zeros(np.prod(grid.shape), int)
    for bits in extents.values():
        counts += np.unpackbits(bits, count=counts.size)
    most = counts >= max(len(extents) / 2, 2)
    if not most.any():
        raise InputError("the subjects' images have no voxel in common", _REMEDY, sample.folder)
    shares = {name: np.unpackbits(bits, count=counts.size)[most].mean() for name, bits in extents.items()}
    if apart := [name for name, share in shares.items() if share < _LEAST_COVERED]:
        doubt = f"the images of {format_list(apart)} cover under {_LEAST_COVERED:.0%} of the others' space"
        warn("little-overlap", f"{doubt}; each voxel is tested on the subjects that have it", apart)
    inside = counts >= 2
    coverage, regions = counts[inside] / len(extents), np.full(inside.sum(), "", object)
    return VoxelSpace(grid, space, inside.reshape(grid.shape), coverage, regions)


def with_atlas(voxels: VoxelSpace, atlas: Path, lookup_table: Path | None) -> VoxelSpace:
    """Return the same voxels, with the names of their regions in a label image."""
    image, grid = read_image(atlas), voxels.grid
    if not grid.holds(image.data.shape, image.affine):
        remedy = "Give an atlas in the images' space"
        check_same_space(f"the atlas {atlas.name}", image.space.family, "the images", voxels.space.family, remedy)
    labels, inverse = np.unique(np.rint(grid.read(atlas, "atlas")[voxels.inside]).astype(int), return_inverse=True)
    names = read_label_names(lookup_table) if lookup_table else {}
    regions = [names.get(label, f"label {label}") if label else "" for label in labels.tolist()]
    return replace(voxels, regions=np.array(regions, object)[inverse])


def read_images(voxels: VoxelSpace, name: str, fwhm_mm: float, sample: Sample) -> Floats:
    """Return an image of each subject as (subjects, voxels), smoothed within the subject's mask and NaN outside it."""
    values = np.full((len(sample.ids), voxels.inside.sum()), np.nan, np.float32)

    def read(k: int) -> None:
        maps = _maps_on(voxels.grid, sample.subjects[k])
        values[k] = smooth_volume(maps.values(name, maps.mask()), voxels.grid.affine, fwhm_mm)[voxels.inside]

    having = [k for k, subject in enumerate(sample.subjects) if name in subject.maps.get(IMAGES, ())]
    parallel_map(f"Reading {name}", [partial(read, k) for k in having])
    return values


def smooth_volume(values: Floats, affine: Floats, fwhm_mm: float) -> Floats:
    """Smooth a volume by a Gaussian. A missing value stays NaN, and does not affect its neighbours."""
    from scipy.ndimage import gaussian_filter

    sigmas, known = fwhm_mm / np.sqrt(8 * np.log(2)) / np.linalg.norm(affine[:3, :3], axis=0), np.isfinite(values)
    total = gaussian_filter(np.where(known, values, 0.0), sigmas, mode="constant")
    weight = gaussian_filter(known.astype(float), sigmas, mode="constant")
    return np.where(known, total / np.maximum(weight, 1e-30), np.nan)


def _recorded_space(subject: SubjectResults) -> Space:
    """Return the space of a subject's runs by its record, which in 0.2.0 had only fMRIPrep's label or their names."""
    label = str(subject.figure("space") or "").partition(":")[0]
    by_name = [space_by_entities(path.name) for path in subject.inputs("bold")[:1]]
    return first_known(Space(subject.figure("image_space") or ""), Space(label), *by_name)


def _person(subject: SubjectResults) -> str:
    """Return whose runs a subject's are by BIDS, or else its id."""
    names = [path.name for path in subject.inputs("bold")[:1]]
    labels = [match[1] for name in (*names, subject.id) if (match := re.match(r"sub-([a-zA-Z0-9]+)", name))]
    return str(subject.figure("subject") or next(iter(labels), subject.id)).removeprefix("sub-")


def _common_space(sample: Sample, spaces: Mapping[str, Space]) -> Space:
    """Return the space that the subjects' images share, and refuse any that cannot be pooled voxel by voxel."""
    known = {name: space for name, space in spaces.items() if space.is_known}
    distinct = set(known.values())
    if not all(first.agrees_with(second) for first in distinct for second in distinct):
        words = {name: space.in_words for name, space in known.items()}
        cause = f"the images are in different spaces: {describe_values(words)}"
        refuse("space-mismatch", cause, _REMEDY, known, sample.folder)
        return UNKNOWN
    if NATIVE in distinct and len({_person(subject) for subject in sample.subjects if subject.id in spaces}) > 1:
        label = next(filter(None, (subject.figure("space") for subject in sample.subjects)), None)
        cause = f"the images are in each subject's own space{f' ({label})' if label else ''}, where places do not match"
        refuse("own-spaces", cause, _REMEDY, known, sample.folder)
    if not known:
        note(
            "space-assumed-common",
            "the images do not state their space; equal places were taken to be the same anatomy",
        )
    return max(distinct, key=lambda space: (space != SOME_TEMPLATE, len(space.name)), default=UNKNOWN)


def _maps_on(grid: VolumeMaps, subject: SubjectResults) -> SubjectMaps:
    def read(path: Path) -> Array:
        image = read_image(path)
        if image.data.ndim != 3:
            raise InputError("the file holds several maps", "Choose others with `maps`", path)
        return grid.resample(image, outside=np.nan)

    return SubjectMaps(subject, IMAGES, read, lambda path: np.nan_to_num(read(path)) != 0)
