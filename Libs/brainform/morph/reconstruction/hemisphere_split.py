"""Finding the hemispheres, the hindbrain and the deep structures of a brain whose labels are only tissues."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from brainform.mesh.isosurface import sample_trilinear
from brainform.mesh.pose import transform
from brainform.mesh.tissues import CORTEX, DEEP, LEFT, RIGHT, WHITE, Tissues
from brainform.mesh.topology import grid_edges
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

# Lengths are in mm, for an adult.
_STEP = 1.5
_HIND = 3  # beside LEFT and RIGHT
_ASIDE = 12.0  # no gyrus reaches so far over the midline
_LOWEST_CEREBRUM, _HIGHEST_HINDBRAIN = 40.0, 15.0  # near the midline, below the centre of the white matter
_THICKER_THAN_CORTEX = 4.2  # half the thickness of two banks that touch
_REMEDY = "Give a segmentation with left and right labels, such as SynthSeg's or FreeSurfer's aseg"


def split_hemispheres(tissues: Tissues) -> Tissues:
    """Give the tissues their sides, remove the cerebellum and brain stem, and mark the deep structures."""
    from scipy import ndimage

    frame = _midline(tissues)
    corners = np.array(list(product(*((0, n) for n in tissues.tissue.shape))), float)
    corners = transform(np.linalg.inv(frame) @ tissues.affine, corners)
    low, high = np.floor(corners.min(axis=0) / _STEP) - 7, np.ceil(corners.max(axis=0) / _STEP) + 7
    grid = np.diag([_STEP] * 3 + [1.0])
    grid[:3, 3] = _STEP * low
    to_image = np.linalg.inv(tissues.affine) @ frame @ grid
    coarse = ndimage.affine_transform(tissues.tissue, to_image, output_shape=tuple((high - low).astype(int)), order=0)
    x, y, z = np.meshgrid(*(_STEP * np.arange(a, b) for a, b in zip(low, high)), indexing="ij", sparse=True)
    runtime().report("Parting the hemispheres", 0.3)
    parts = _parts(coarse >= WHITE, x, z)
    parts = parts[tuple(ndimage.distance_transform_edt(parts == 0, return_distances=False, return_indices=True))]
    runtime().report("Parting the hemispheres", 0.6)
    deep = core = coarse == DEEP
    if not deep.any():
        deep, core = _deep(coarse, parts == _HIND, x, y, z)
    parts = np.where(deep, np.where(x < 0, LEFT, RIGHT), parts).astype(np.uint8)
    side, filled, bare = (
        ndimage.affine_transform(volume, np.linalg.inv(to_image), output_shape=tissues.tissue.shape, order=0)
        for volume in (parts, deep, core)
    )
    warn(
        "sides-found-by-shape",
        "the labels have no sides, so the hemispheres, hindbrain and deep structures were found by shape. Look at the "
        "surfaces near the medial wall and the cerebellum",
    )
    tissue = np.where(filled & (tissues.tissue != WHITE), DEEP, tissues.tissue) * (side != _HIND)
    tissue[bare & (tissue == CORTEX)] = 0
    return Tissues(tissue, side * (tissue > 0), tissues.affine)


def _midline(tissues: Tissues) -> Floats:
    """Return the affine from a frame at the brain's centre to RAS. Its plane x = 0 cuts the least white matter."""
    from scipy import ndimage, optimize
    from scipy.spatial.transform import Rotation

    white, to_image = tissues.tissue >= WHITE, np.linalg.inv(tissues.affine)
    centre = transform(tissues.affine, np.array([ndimage.center_of_mass(white)]))[0]
    blurred = ndimage.gaussian_filter(white.astype(np.float32), 1.5 / np.linalg.norm(tissues.affine[:3, :3], axis=0))
    plane = np.array(list(product([0.0], range(-75, 76, 3), range(-24, 55, 3))))

    def frame(pose: Floats) -> Floats:
        affine = np.eye(4)
        affine[:3, :3] = Rotation.from_euler("yz", pose[1:], degrees=True).as_matrix()
        affine[:3, 3] = centre + pose[0] * affine[:3, 0]
        return affine

    def cut(pose: Floats) -> float:
        return float(sample_trilinear(blurred, transform(to_image @ frame(pose), plane)).mean())

    start = min(np.array(list(product(range(-6, 7, 3), range(-30, 31, 4), range(-30, 31, 4))), float), key=cut)
    simplex = start + np.vstack([np.zeros(3), 2 * np.eye(3)])
    best = optimize.minimize(cut, start, method="Nelder-Mead", options={"initial_simplex": simplex, "xatol": 0.1}).x
    if not cut(best) < 0.5 * min(cut(best + np.array([aside, 0, 0])) for aside in (-_ASIDE, _ASIDE)):
        raise InputError("the labels have no sides, and no fissure runs between two hemispheres", _REMEDY)
    return frame(best)


def _links(mask: Bools) -> Ints:
    """Return the (2, k) pairs of voxels in the mask that share a face, with the higher number first."""
    return grid_edges(mask).T[::-1]


def _graph(weights: Floats, links: Ints, count: int) -> Any:
    from scipy.sparse import coo_matrix

    return coo_matrix((weights, tuple(links)), (count, count)).tocsr()


def _watershed(mask: Bools, width: Floats, inside: Bools, outside: Bools) -> Bools:
    """Return the voxels whose widest path to a seed leads to one of `inside`, by a minimum spanning forest."""
    from scipy.sparse import csgraph

    links, seeds, count = _links(mask), np.flatnonzero((inside | outside)[mask]), int(mask.sum())
    weights = np.r_[2 + width.max() - width[mask][links].mean(axis=0), np.ones(len(seeds))]
    rooted = np.hstack([links, [seeds, np.full(len(seeds), count)]])
    forest = csgraph.minimum_spanning_tree(_graph(weights, rooted, count + 1))[:count, :count]
    trees, flooded = csgraph.connected_components(forest, directed=False)[1], np.zeros(mask.shape, bool)
    flooded[mask] = np.isin(trees, trees[inside[mask]])
    return flooded


def _parts(white: Bools, x: Floats, z: Floats) -> Array:
    """Label the white matter as left, right or hindbrain.

    The hindbrain ends at its narrowest neck. Other voxels take the side that is nearer by a path within white matter.
    """
    from scipy import ndimage
    from scipy.sparse import csgraph

    width, parts = ndimage.distance_transform_edt(white, _STEP), np.zeros(white.shape, np.uint8)
    hind = white & (np.abs(x) < _ASIDE) & (z < -_LOWEST_CEREBRUM)
    if hind.any():
        low = ndimage.label(hind)[0]  # the brain stem, and perhaps the gyri over the eyes
        hind = _watershed(white, width, low == low[hind][width[hind].argmax()], white & (z > -_HIGHEST_HINDBRAIN))
    cerebrum = white & ~hind
    links, across = _links(cerebrum), np.broadcast_to(x, white.shape)[cerebrum]
    graph = _graph(np.ones(links.shape[1]), links, len(across))
    seeds = np.flatnonzero(np.abs(across) > _ASIDE)
    nearest = csgraph.dijkstra(graph, directed=False, indices=seeds, return_predecessors=True, min_only=True)[2]
    pieces = csgraph.connected_components(graph, directed=False)[1]
    joined = (nearest >= 0) & (np.bincount(pieces)[pieces] > 0.1 * len(pieces))
    parts[hind], parts[cerebrum] = _HIND, joined * np.where(across[nearest.clip(0)] < 0, LEFT, RIGHT)
    return parts


def _deep(tissue: Array, hind: Bools, x: Floats, y: Floats, z: Floats) -> tuple[Bools, Bools]:
    """Find the ventricles and deep grey matter, and the space about the thalamus and midbrain whose grey is no cortex.

    The first is flooded from beneath the corpus callosum, and from grey matter near there that is too thick for cortex.
    """
    from scipy import ndimage

    white = tissue == WHITE
    crossing = ndimage.label((white & ~hind)[np.abs(x).argmin()], np.ones((3, 3)))[0]
    lengths = [rows.stop - rows.start for rows, _ in ndimage.find_objects(crossing)]
    if _STEP * max(lengths, default=0) < 30:
        raise InputError("the labels have no sides, and there is no corpus callosum to find the ventricles by", _REMEDY)
    callosum = crossing == np.argmax(lengths) + 1
    roof, along = np.where(callosum, z[0], -np.inf).max(axis=1)[:, None], y.ravel()[callosum.any(axis=1)]
    middle = np.abs(y - along.mean()) < 0.25 * np.ptp(along)
    seeds = ~white & middle & (np.abs(x) < _ASIDE) & (z < roof - 8) & (z > roof - 25)
    level = np.broadcast_to(z, white.shape)[seeds].mean()
    central = (x / 38) ** 2 + ((y - along.mean()) / 32) ** 2 + ((z - level + 6) / 22) ** 2 < 1
    seeds |= central & (ndimage.distance_transform_edt(tissue == CORTEX, _STEP) > _THICKER_THAN_CORTEX)
    width = ndimage.distance_transform_edt(~white, _STEP)
    far = ndimage.label(width > 7)[0]
    outside = (far == far[0, 0, 0]) & ~central & ~ndimage.binary_dilation(seeds, iterations=2)
    deep = _watershed(~white & ((width < 9) | ~outside), width, seeds, outside)
    deep |= hind & white & central  # the neck may lie within the internal capsule
    forward = (y - along.min()) / np.ptp(along)
    core = (np.abs(x) < 17) & (forward > 0.1) & (forward < 0.6) & (z < roof - 6)
    return deep | (ndimage.binary_dilation(deep) & white), core
