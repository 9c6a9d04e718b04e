"""The maps that `figure` is given, sorted by side and put on the cortex."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.commands.support.images import check_space
from brainform.io.files import CIFTI_SUFFIXES, format_of, is_image, reading
from brainform.io.images.image import read_image
from brainform.io.images.nifti import open_lazily
from brainform.io.images.volume import forms_of
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cifti import Dense
from brainform.io.overlays.contents import holds
from brainform.io.overlays.regions import Annot, numbered
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.hemisphere_files import HemisphereFiles
from brainform.io.surfaces.frame import on_side, structure_by_name
from brainform.io.surfaces.gifti import Gifti
from brainform.mesh.surface import Surface
from brainform.morph.options import ProjectOptions
from brainform.morph.projection import looks_like_labels
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError, error_context
from brainform.utils.parallel import parallel_map

# By the words of a file's name.
_UNITS = {
    r"zstat\d*|zmap|z score|stat z": "z",
    r"tstat\d*|tmap|spmt|stat t|t": "t",
    r"fstat\d*|spmf|stat f": "F",
    r"p|p fwe|p fdr": "p",
    r"cohens d": "Cohen's d",
    r"activation|probability|detection": "probability",
    r"levels|contrast": "signal change (%)",
    r"time to peak": "time to peak (s)",
    r"thickness": "thickness (mm)",
    r"depth": "depth (mm)",
    r"sulc": "sulc (mm)",
    r"curv": "curvature (1/mm)",
}


@dataclass
class Map:
    name: str
    values: dict[str, Array] = field(default_factory=dict)  # by side
    palettes: dict[str, Floats] = field(default_factory=dict)  # if they are labels

    @property
    def unit(self) -> str:
        words = " ".join(re.split(r"[\W_]+", self.name.lower()))
        return next((unit for pattern, unit in _UNITS.items() if re.search(rf"\b({pattern})\b", words)), self.name)

    def add(self, side: str, found: Annot | Array) -> None:
        if isinstance(found, Annot):
            self.values[side], self.palettes[side] = np.where(found.cortex(), found.labels, -1), found.colours / 255
        else:
            self.values[side] = found


def read_figure_maps(
    paths: Sequence[Path], files: Mapping[str, HemisphereFiles], meshes: Mapping[str, Surface], volume: int | None
) -> list[Map]:
    """An image or a CIFTI file is one map. A hemisphere's file joins the first map that lacks its side."""
    maps: list[Map] = []
    halves: list[Map] = []
    for path in paths:
        name = re.sub(r"^[lr]h\.|_?hemi-[LR]|\.[LR](?=\.)|(\.(shape|func|label|gii|gz))+$", "", path.name)
        name = name[: len(name) - len(format_of(name))] or path.name
        if _is_volume(path, meshes):
            maps.append(_projected(path, name, files, volume))
            continue
        sides = _sides_of(path, meshes)
        pair = None if len(sides) > 1 else next((each for each in halves if sides[0] not in each.values), None)
        if pair is None:
            maps.append(pair := Map(name))
            halves += [pair] * (len(sides) == 1)
        for side in sides:
            labels = holds(path) == "labels"
            if pair.values and labels != bool(pair.palettes):
                raise InputError("one hemisphere has labels, and the other values", "Give both of one map", path)
            read = read_annot if labels else read_overlay
            found = read(path, on_side(meshes[side], side))
            pair.add(side, found if isinstance(found, Annot) else _chosen(found, 1, volume, path))
    return maps


def _is_volume(path: Path, meshes: Mapping[str, Surface]) -> bool:
    """FreeSurfer stores values on a surface as images too."""
    if format_of(path) not in (".nii", ".nii.gz", ".mgh", ".mgz"):
        return is_image(path)
    with reading(path, "an image") as file:
        shape = open_lazily(file, placed=False).data.shape[:3]
    return sorted([*shape, 1, 1])[-2] > 1 and not any(math.prod(shape) == len(x.vertices) for x in meshes.values())


def _sides_of(path: Path, meshes: Mapping[str, Surface]) -> list[str]:
    with reading(path, "per-vertex values") as file:
        if format_of(file) in CIFTI_SUFFIXES:
            stated = Dense(file).sides
        else:
            structure = structure_by_name(file) or (Gifti(file).structure if format_of(file) == ".gii" else "")
            stated = [side for side in ("left", "right") if structure.lower() == f"cortex{side}"]
    if stated and not (sides := [side for side in stated if side in meshes]):
        raise InputError(
            f"this is of the {stated[0]} hemisphere, which is not drawn", "Check --cortex and --hemi", path
        )
    if stated or len(meshes) == 1:
        return sides if stated else list(meshes)
    fitting = []
    for side, mesh in meshes.items():
        try:
            read_overlay(path, mesh)
            fitting.append(side)
        except InputError as error:
            failure = error
    if not fitting:
        raise failure
    if len(fitting) > 1:
        raise InputError("its hemisphere is not known", "Start its name with lh. or rh., or give --hemi", path)
    return fitting


def _chosen(values: Array, axes: int, volume: int | None, path: Path) -> Array:
    count = math.prod(values.shape[axes:])
    if (count > 1 and volume is None) or (volume or 1) > count:
        raise InputError(f"the file holds {count} maps", f"Choose one with --volume, from 1 to {count}", path)
    return values.reshape(*values.shape[:axes], -1)[..., (volume or 1) - 1]


def _projected(path: Path, name: str, files: Mapping[str, HemisphereFiles], volume: int | None) -> Map:
    image, found = read_image(path), Map(name)
    data = _chosen(image.data, 3, volume, path)
    options = ProjectOptions(labels=looks_like_labels(data))

    def on(side: str) -> Array:
        inner = next((kind for kind in ("white", *files[side].surfaces) if kind in files[side].surfaces), None)
        if inner is None:
            raise InputError(
                f"--cortex has no folded {side} surface to sample this on", "Run `brainform cortex` again", path
            )
        check_space(forms_of(image), path, files[side].surfaces[inner])
        pial = (
            files[side].surface("pial") if inner in ("white", "smoothwm") and "pial" in files[side].surfaces else None
        )
        with error_context(path):
            return morph.project(data, image.affine, files[side].surface(inner), pial, options)

    for side, values in zip(files, parallel_map("Projecting", [partial(on, side) for side in files])):
        found.add(side, numbered(values) if options.labels else values)
    return found
