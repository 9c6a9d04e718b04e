"""The maps that a figure is given, sorted by hemisphere and put on the cortex."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform import morph
from brainform.io.files import CIFTI_SUFFIXES, format_of, is_image, reading
from brainform.io.images.image import read_image
from brainform.io.images.nifti import open_lazily
from brainform.io.images.space import check_space
from brainform.io.images.volume import Image, forms_of
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cifti import Dense
from brainform.io.overlays.contents import holds
from brainform.io.overlays.regions import Annot, numbered
from brainform.io.overlays.stored import read_overlay
from brainform.io.surfaces.frame import structure_by_name
from brainform.io.surfaces.gifti import Gifti
from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.options import ProjectOptions
from brainform.morph.projection import looks_like_labels
from brainform.plotting.anatomy import region_labels
from brainform.plotting.cortex_figure import FigureSide
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map

Sides = Mapping[Hemisphere, FigureSide]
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
class SurfaceMap:
    """Values or labels on either or both hemispheres. Values are NaN in the medial wall, and labels are -1."""

    name: str  # empty unless it came from a file
    values: dict[Hemisphere, Array] = field(default_factory=dict)
    palettes: dict[Hemisphere, Floats] = field(default_factory=dict)  # only labels have them

    @property
    def unit(self) -> str:
        """The label for a colour bar that the name suggests."""
        words = " ".join(re.split(r"[\W_]+", self.name.lower()))
        return next((unit for pattern, unit in _UNITS.items() if re.search(rf"\b({pattern})\b", words)), self.name)

    def count_above(self, threshold: float) -> int:
        """Return at how many vertices the magnitude passes a threshold."""
        return sum(int(np.sum(np.abs(values) > threshold)) for values in self.values.values())


def surface_maps(items: Sequence[Any], sides: Sides, volume: int | None) -> list[SurfaceMap]:
    """Put on the cortex whatever `plot_cortex` takes as a map.

    A file or array of one hemisphere joins the first earlier one that lacks its side. Anything else is a whole map.
    """
    maps: list[SurfaceMap] = []
    halves: list[SurfaceMap] = []
    for item in items:
        if isinstance(item, SurfaceMap):
            maps.append(item)
            continue
        path = Path(item) if isinstance(item, (str, os.PathLike)) else None
        target = SurfaceMap(_name_of(path) if path else "")
        if path and _is_volume(path, sides):
            item = read_image(path)
        with error_context(path):
            if isinstance(item, Image):
                parts = _project(item, path, sides, volume)
            elif path:
                read = read_annot if holds(path) == "labels" else read_overlay
                parts = {side: read(path, sides[side].inflated) for side in _sides_of_file(path, sides)}
            else:
                parts = _by_hemisphere(item, sides)
            is_half = len(parts) == 1 and not isinstance(item, (Image, Mapping))
            partners = [half for half in halves if is_half and not half.values.keys() & parts.keys()]
            if partners:
                target = partners[0]
            else:
                maps.append(target)
                if is_half:
                    halves.append(target)
            for side, part in parts.items():
                _add(target, side, part, sides[side], None if isinstance(item, Image) else volume)
    return maps


def _add(target: SurfaceMap, side: Hemisphere, part: Any, anatomy: FigureSide, volume: int | None) -> None:
    if target.values and isinstance(part, Annot) != bool(target.palettes):
        raise InputError("one hemisphere has labels, and the other values", "Give both of one map")
    if isinstance(part, Annot):
        target.values[side] = per_vertex(region_labels(part), anatomy.inflated, "annotation")
        target.palettes[side] = np.asarray(part.colours)[:, :3] / 255
        return
    values = _one_volume(per_vertex(_numbers(part), anatomy.inflated, "map"), 1, volume)
    is_shown = np.isfinite(values) if anatomy.cortex is None else np.isfinite(values) & anatomy.cortex
    target.values[side] = np.where(is_shown, values, np.nan)


def _numbers(values: Any) -> Array:
    """Return per-vertex values as an array. Those that a masked array hides are missing."""
    try:
        array: Any = np.ma.asarray(values, float)
    except (TypeError, ValueError):
        array = np.ma.zeros(())
    if array.ndim == 0:
        remedy = "Give each map as a path, an Image, an Annot, an array, or a dict of those two by hemisphere"
        raise InputError(f"a {type(values).__name__} cannot be drawn as a map", remedy)
    return array.filled(np.nan)


def _name_of(path: Path) -> str:
    """Return a file's name without its hemisphere and its format."""
    name = re.sub(r"^[lr]h\.|_?hemi-[LR]|\.[LR](?=\.)|(\.(shape|func|label|gii|gz))+$", "", path.name)
    return name[: len(name) - len(format_of(name))] or path.name


def _is_volume(path: Path, sides: Sides) -> bool:
    """Return whether a file is a true image, since FreeSurfer stores per-vertex values as images too."""
    if format_of(path) not in (".nii", ".nii.gz", ".mgh", ".mgz"):
        return is_image(path)
    with reading(path, "an image") as file:
        shape = open_lazily(file, placed=False).data.shape[:3]
    is_column = sum(length > 1 for length in shape) < 2
    return not is_column and all(math.prod(shape) != len(side.inflated.vertices) for side in sides.values())


def _sides_of_file(path: Path, sides: Sides) -> list[Hemisphere]:
    """Return the drawn hemispheres that a file says it is of, or else the only one that it fits."""
    with reading(path, "per-vertex values") as file:
        if format_of(file) in CIFTI_SUFFIXES:
            names: list[str] = list(Dense(file).sides)
        else:
            names = [structure_by_name(file) or (Gifti(file).structure if format_of(file) == ".gii" else "")]
    stated = list(filter(None, map(Hemisphere.parse, names)))
    if stated:
        return _drawn(stated, sides)
    if len(sides) == 1:
        return list(sides)
    fitting = [side for side, anatomy in sides.items() if _fits(path, anatomy.inflated)]
    if len(fitting) > 1:
        raise InputError("its hemisphere is not known", "Start its name with lh. or rh., or give `hemi`")
    return fitting or list(sides)[:1]  # if none fits, reading it will say why


def _fits(path: Path, mesh: Surface) -> bool:
    try:
        read_overlay(path, mesh)
    except InputError:
        return False
    return True


def _by_hemisphere(item: Any, sides: Sides) -> dict[Hemisphere, Any]:
    """Return arrays or annotations by the hemispheres that a dict names, or else by the only one that they fit."""
    if isinstance(item, Mapping):
        named = {side: part for key, part in item.items() if (side := Hemisphere.parse(str(key)))}
        if not item or len(named) < len(item):
            raise InputError(f"a map has the keys {list(item)}", 'Give "left", "right" or both')
        return {side: named[side] for side in _drawn(list(named), sides)}
    count = len(item.labels if isinstance(item, Annot) else _numbers(item))
    fitting = [side for side, anatomy in sides.items() if len(anatomy.inflated.vertices) == count]
    if len(fitting) > 1:
        raise InputError("the map fits both hemispheres", 'Give it as {"left": values}, or give `hemi`')
    return {(fitting or list(sides))[0]: item}


def _drawn(stated: list[Hemisphere], sides: Sides) -> list[Hemisphere]:
    drawn = [side for side in stated if side in sides]
    if not drawn:
        raise InputError(f"the map is of the {stated[0]} hemisphere, which is not drawn", "Check `cortex` and `hemi`")
    return drawn


def _one_volume(values: Array, spatial_axes: int, volume: int | None) -> Array:
    """Return the map that `volume` chooses, counting from 1, among those along the further axes."""
    count = math.prod(values.shape[spatial_axes:])
    if (count > 1 and volume is None) or (volume or 1) > count:
        raise InputError(f"there are {count} maps in this", f"Choose one with `volume`, from 1 to {count}")
    return values.reshape(*values.shape[:spatial_axes], -1)[..., (volume or 1) - 1]


def _project(image: Image, path: Path | None, sides: Sides, volume: int | None) -> dict[Hemisphere, Any]:
    """Return an image's values, or its labels, on each hemisphere."""
    data = _one_volume(image.data, 3, volume)
    options = ProjectOptions(labels=looks_like_labels(data))

    def on(side: Hemisphere) -> Annot | Array:
        anatomy = sides[side]
        if anatomy.ribbon is None:
            cause = f"`cortex` has no folded {side} surface to sample the image on"
            raise InputError(cause, "Run `brainform cortex` again")
        check_space(forms_of(image), path, anatomy.source)
        values = morph.project(data, image.affine, *anatomy.ribbon(), options)
        return numbered(values) if options.labels else values

    return dict(zip(sides, parallel_map("Projecting", [partial(on, side) for side in sides])))
