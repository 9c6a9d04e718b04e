"""Features of an s-rep that need no alignment: lengths, and directions in frames along its skeleton.

After Taheri and Schulz (arXiv 2109.03027). The nodes form a tree: from the spine's middle to its ends, and from each
of its nodes out along two lines to the fold. A node's frame has one axis from its down tip to its up tip, and one
along its branch.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from brainform.mesh.pose import best_rotation
from brainform.mesh.spheres import unit
from brainform.srep.representation import SRep
from brainform.stats.spokes import in_tangent_planes
from brainform.utils.arrays import Floats


def _frames(bases: Floats, tips: Floats) -> Floats:
    """Return each node's axes as rows, (subjects, lines, steps + 2, 3, 3). The fold has the frame of the rim."""
    lines, rim = bases.shape[1], bases.shape[2] // 2
    up = unit((tips - tips[:, :, ::-1])[:, :, :rim])
    along = np.gradient(np.concatenate([bases[:, :, :rim], tips[:, :, rim : rim + 1]], axis=2), axis=2)[:, :, :rim]
    half = np.minimum(np.arange(lines), lines - np.arange(lines))
    spine = np.concatenate([bases[:, :1, 1], bases[:, : lines // 2 + 1, 0], bases[:, [lines // 2], 1]], axis=1)
    along[:, :, 0] = (spine[:, 2:] - spine[:, :-2])[:, half]
    across = unit(np.cross(up, along))
    frames = np.stack([np.cross(across, up), across, up], axis=-2)
    return np.concatenate([frames, frames[:, :, -1:]], axis=2)


def local_features(sreps: Sequence[SRep]) -> dict[str, Floats]:
    """Return each kind of feature by name, as (subjects, spokes, dimensions).

    A node's features are at its up spoke, and a spoke without the feature has NaN.
    """
    bases = np.array([srep.bases for srep in sreps])
    spokes = np.array([srep.spokes for srep in sreps])
    count, lines, width, _ = bases.shape
    line, column = np.indices((lines, width))
    step, middle = np.minimum(column, width - 1 - column), lines // 4
    frames = _frames(bases, bases + spokes)[:, line, step]
    parent = np.where(step > 0, line, line - np.sign(line - middle)), np.maximum(step - 1, 0)
    links, parent_frames = bases - bases[:, parent[0], parent[1]], frames[:, parent[0], parent[1]]
    distinct = (step > 0) | (2 * line <= lines)
    linked = distinct & (column == step) & ((step > 0) | (line != middle))
    turns = frames @ parent_frames.swapaxes(-1, -2)
    turns = turns @ best_rotation(turns.mean(axis=0)).swapaxes(-1, -2)  # from the mean turn, so small
    axes = (turns - turns.swapaxes(-1, -2))[..., [2, 0, 1], [1, 2, 0]]

    def directions(vectors: Floats, seen_from: Floats) -> Floats:
        local = (seen_from @ unit(vectors)[..., None]).reshape(count, -1, 3)
        return in_tangent_planes(local).reshape(count, lines, width, 2)

    features = {
        "spoke_length": (np.linalg.norm(spokes, axis=-1, keepdims=True), distinct),
        "spoke_direction": (directions(spokes, frames), distinct),
        "link_length": (np.linalg.norm(links, axis=-1, keepdims=True), linked),
        "link_direction": (directions(links, parent_frames), linked),
        # Twice the vector part of a quaternion, with the offset that directions have.
        "frame_turn": (
            1 + axes / np.sqrt((1 + np.trace(turns, axis1=-2, axis2=-1)).clip(1e-6))[..., None],
            linked & (step < width // 2),
        ),
    }
    return {
        name: np.where(kept[..., None], values, np.nan).reshape(count, lines * width, -1)
        for name, (values, kept) in features.items()
    }
