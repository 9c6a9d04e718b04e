"""Named regions of a surface."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from brainform.io.surfaces.frame import frame_of
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools, Ints
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

CALCARINE = {"pericalcarine", "scalcarine", "calcarine"}
_NOT_CORTEX = {"", "???", "unknown", "corpuscallosum", "background", "none", "nolabel", "noncortex", "notcortex"}
_NOT_CORTEX |= {"unassigned", "unlabeled", "unlabelled"}
LEAST_CORTEX = 0.75  # the share of a hemisphere; labels that cover less do not show its wall


@dataclass(frozen=True, eq=False)
class Annot:
    """The named regions of a surface, such as an atlas's parcellation.

    Attributes
    ----------
    labels : ndarray of int, shape (n_vertices,)
        Each vertex's region, as an index into `names`, or -1 if it has none.
    names : tuple of str
        The name of each region.
    colours : ndarray of int, shape (n_regions, 3)
        The red, green and blue of each region, from 0 to 255.
    """

    labels: Ints
    names: tuple[str, ...]
    colours: Ints

    def cortex(self) -> Bools:
        """Find the vertices that are cortex.

        Returns
        -------
        ndarray of bool, shape (n_vertices,)
            False for vertices with no region, and for regions named as the medial wall, unknown or the like.
        """
        return (self.labels >= 0) & ~np.isin(self.labels, [k for k, name in enumerate(self.names) if is_wall(name)])


@dataclass(frozen=True, eq=False)
class StoredAnnot(Annot):
    """Regions with what else their file said: each one's key and opacity, the hemisphere and the mesh."""

    keys: tuple[int, ...] = field(default=(), repr=False)  # the numbers that an atlas is known by
    opacities: tuple[float, ...] = field(default=(), repr=False)
    structure: str = field(default="", repr=False)
    mesh: str = field(default="", repr=False)  # its fingerprint

    def numbers(self) -> Array:
        """Return each vertex's key. One without a label gets 0, or NaN if 0 is the key of a real region."""
        zero_is_region = any(key == 0 and not is_wall(name) for key, name in zip(self.keys, self.names))
        return np.append(self.keys, np.nan if zero_is_region and self.labels.min() < 0 else 0)[self.labels]


def stored(annot: Annot) -> StoredAnnot:
    """Check an annotation, and return it with a key and an opacity for each name."""
    labels, count = np.asarray(annot.labels).astype(int), len(annot.names)
    if np.shape(annot.colours)[:1] != (count,) or labels.ndim != 1 or labels.max(initial=-1) >= count:
        raise InputError("the labels, names and colours do not fit together", "Give a name and a colour for each label")
    if not isinstance(annot, StoredAnnot) or len(annot.keys) != count:
        annot = StoredAnnot(labels, annot.names, annot.colours, tuple(range(count)), (1.0,) * count)
    return replace(annot, labels=labels.clip(-1), colours=np.round(annot.colours)[:, :3].clip(0, 255).astype(int))


def numbered(values: Array, structure: str = "") -> StoredAnnot:
    """Return regions that are known only by whole numbers. 0 is unknown, and NaN has no label."""
    known = np.isfinite(values)
    if values.ndim != 1 or not np.array_equal(values[known], np.round(values[known])) or (values[known] < -1).any():
        cause = "this is not a file of surface labels, which has one whole number, 0 or more, for each vertex"
        raise InputError(cause, "Give a .annot, .label, .label.gii or .dlabel.nii file")
    known &= values >= 0
    keys = np.unique(np.r_[0, values[known]]).astype(int)
    names = tuple(f"label_{key}" if key else "unknown" for key in keys)
    colours = np.array([np.random.default_rng(key).integers(40, 256, 3) if key else [25, 5, 25] for key in keys])
    labels = np.where(known, np.searchsorted(keys, values), -1)
    return StoredAnnot(labels, names, colours, tuple(keys.tolist()), (1.0,) * len(keys), structure)


def on_surface(annot: Annot, surface: Surface) -> StoredAnnot:
    """Return the regions marked as of a surface's hemisphere and mesh."""
    return replace(stored(annot), structure=frame_of(surface).structure, mesh=surface.fingerprint)


def is_wall(name: str) -> bool:
    """Return whether a region's name stands for the medial wall, or for no region."""
    return _normalise_name(name) in _NOT_CORTEX or "medialwall" in _normalise_name(name)


def find_codes(path: Path, codes: Ints, listed: Ints) -> Ints:
    """Return each code's first place among those listed, or -1. Programs mark an unlabelled vertex with 0 or -1."""
    order = np.argsort(listed, kind="stable")
    index = order[np.searchsorted(listed, codes, sorter=order).clip(max=len(listed) - 1)]
    labels = np.where(listed[index] == codes, index, -1)
    lost = (labels < 0) & (codes != 0) & (codes != -1)
    if lost.any():
        warn(
            "unnamed-labels",
            f"{path.name} has no name for the label of {lost.sum()} vertices, such as {codes[lost][0]}, "
            "so they were left unlabelled",
            np.unique(codes[lost]),
        )
    return labels


def named(annot: Annot, wanted: set[str]) -> Bools:
    """Find the vertices of the regions so named, whatever their case, separators and hemisphere prefix."""
    return np.isin(annot.labels, [k for k, name in enumerate(annot.names) if _normalise_name(name) in wanted])


def _normalise_name(name: str) -> str:
    words = name.lower().replace("-", " ").replace("_", " ").replace(".", " ").split()
    return "".join(word for word in words if word not in ("ctx", "lh", "rh", "l", "r"))
