"""Which end of an s-rep is its head, and which side is up."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from brainform.mesh.pose import best_rotation
from brainform.srep.representation import SRep, is_right_handed
from brainform.utils.arrays import Bools, Floats

MIRROR_RATIO = 0.8  # of the distances in shape, with and without mirroring
SAME_WAY_DEG = 45.0  # objects that are turned by less lie alike
_POSE_RATIO, _OWN_RATIO = 1.3, 1.15  # how much worse in shape a match may be, if it lies alike or is as numbered
_REFERENCES = 12


def relabellings(srep: SRep, right_handed: bool) -> list[SRep]:
    """The four ways to number the same spokes with the given handedness: an ellipsoid's half turns."""
    line, column = np.arange(srep.lines)[:, None], np.arange(srep.bases.shape[1])
    if is_right_handed(srep) != right_handed:
        column = column[::-1]
    half = srep.lines // 2
    turns = [(line, column), (line + half, column), (-line, column[::-1]), (half - line, column[::-1])]
    return [SRep(srep.bases[i % srep.lines, j], srep.spokes[i % srep.lines, j]) for i, j in turns]


def shape_distance(first: Floats, second: Floats) -> float:
    """The Procrustes distance of two sets of matching points, from 0 to 1, whatever their place, turn and size."""
    a, b = (points.reshape(-1, 3) - points.reshape(-1, 3).mean(axis=0) for points in (first, second))
    product = a.T @ b / (np.linalg.norm(a) * np.linalg.norm(b))
    agreement = np.linalg.svd(product, compute_uv=False) @ [1, 1, np.sign(np.linalg.det(product))]
    return float(np.sqrt(max(1 - agreement**2, 0.0)))


def numbering_by_pose(srep: SRep) -> int:
    """Which right-handed relabelling has line 0 towards -x and the next lines towards +y."""
    angle = 2 * np.pi * np.arange(srep.lines) / srep.lines
    crests = (turned.tips[:, srep.steps + 1] for turned in relabellings(srep, True))
    return int(np.argmax([np.sin(angle) @ crest[:, 1] - np.cos(angle) @ crest[:, 0] for crest in crests]))


def numbering_by_template(srep: SRep, template: SRep) -> tuple[int, float]:
    """Which relabelling, of the template's handedness, is nearest to it in shape, and how near."""
    distances = [shape_distance(turned.tips, template.tips) for turned in relabellings(srep, is_right_handed(template))]
    return int(np.argmin(distances)), min(distances)


def turn_deg(rotations: Floats) -> Floats:
    return np.degrees(np.arccos(np.clip((np.trace(rotations, axis1=-2, axis2=-1) - 1) / 2, -1, 1)))


def turns_between(sreps: Sequence[SRep], other: SRep) -> Floats:
    """The angles by which each must turn to lie as `other` does, spoke for spoke."""
    tips = np.array([each.tips for each in (other, *sreps)]).reshape(len(sreps) + 1, -1, 3)
    tips -= tips.mean(axis=1, keepdims=True)
    return turn_deg(best_rotation(tips[1:].swapaxes(1, 2) @ tips[0]))


def likeliest(distances: Floats, turns_deg: Floats) -> int:
    """Of several ways to match two objects, the nearest in shape; or one in which they lie alike, if nearly as near."""
    alike = (turns_deg < SAME_WAY_DEG) & (distances <= _POSE_RATIO * distances.min())
    return int(np.where(alike | ~alike.any(), distances, np.inf).argmin())


def renumbered(srep: SRep, template: SRep) -> SRep:
    """Like a template on the same grid. Where shape cannot decide, pose does, and then the numbering that it has."""
    choices = relabellings(srep, is_right_handed(template))
    distances = np.array([shape_distance(each.tips, template.tips) for each in choices])
    distances[0] /= _OWN_RATIO
    return choices[likeliest(distances, turns_between(choices, template))]


def of_the_other_side(sreps: Sequence[SRep]) -> Bools:
    """The smaller of two sets that are more like each other's mirror images, if the s-reps fall into such."""
    chosen = np.unique(np.linspace(0, len(sreps) - 1, _REFERENCES).astype(int))

    def distances(srep: SRep) -> Floats:
        return np.array([numbering_by_template(srep, sreps[k])[1] for k in chosen]) + 1e-3

    alike = np.array([np.log(distances(each.mirrored()) / distances(each)) for each in sreps])
    alike[chosen, np.arange(len(chosen))] = 0
    side = np.linalg.svd(alike, full_matrices=False)[0][:, 0] > 0
    side = side if 2 * side.sum() < len(side) or (2 * side.sum() == len(side) and not side[0]) else ~side
    across = np.where(side[:, None] != side[chosen], alike, np.nan)[side]
    if np.isfinite(across).any():
        side[side] = np.nanmean(across, axis=1) < np.log(MIRROR_RATIO)
        return side
    return np.zeros(len(sreps), bool)


def numbering_in_place(srep: SRep, placed: SRep) -> int:
    """Which relabelling is nearest to a template on the same grid that has been laid on the same object."""
    choices = relabellings(srep, is_right_handed(placed))
    return int(np.argmin([((each.tips - placed.tips) ** 2).sum() for each in choices]))


def numbered(make: Callable[[int, int], SRep], lines: int, steps: int, placed: SRep | None) -> SRep:
    """`make(lines, steps)`, numbered like a template that lies on the object or else by the object's principal pose."""
    srep = make(lines, steps)
    if placed is None:
        return relabellings(srep, True)[numbering_by_pose(srep)]
    alike = srep if srep.bases.shape == placed.bases.shape else make(placed.lines, placed.steps)
    return relabellings(srep, is_right_handed(placed))[numbering_in_place(alike, placed)]
