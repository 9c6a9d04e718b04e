"""Aligning one sphere to another by a feature on each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh import Surface
from brainform.mesh.shared import averaging_matrix, directions, icosphere, per_vertex, unit
from brainform.morph._folds import sound_sphere
from brainform.morph._options import RegisterOptions
from brainform.morph._resample import locate, resample
from brainform.morph._sheet import prepare
from brainform.shared import Array, Floats, InputError, runtime, warn

_ORDER = 5  # of the grid that is warped: 3.8 mm edges at radius 100
_PASSES = (32, 12, 4, 0)  # of averaging on that grid, at each stage


@dataclass(frozen=True, eq=False)
class Registration:
    sphere: Surface  # the input's mesh, in the target's coordinates, at radius 100
    rotation: Floats  # (3, 3): the rigid part takes x to rotation @ x
    rigid_correlation: float  # of the features, after the rotation
    correlation: float  # and at the end


def register(
    sphere: Surface, feature: Array, target: Surface, target_feature: Array, options: RegisterOptions | None = None
) -> Registration:
    """Rotate `sphere`, from any pose, then warp it without folds, so that its feature matches the target's.

    Raises:
        InputError: a surface is not a sphere, or a feature is constant, not finite or of another mesh.
    Warns:
        BrainFormWarning: the features match poorly.
    """
    options, sheet = options or RegisterOptions(), prepare(directions(sphere))
    sheet.require_sphere()
    grid = icosphere(_ORDER)
    fixed = _stages(_on_grid(target_feature, target, np.eye(3)), grid)
    rotation = _best_rotation(grid, _stages(_on_grid(feature, sphere, np.eye(3)), grid), fixed)
    moving = _stages(_on_grid(feature, sphere, rotation), grid)
    points = sheet.mesh.vertices @ rotation.T
    before = after = float(np.mean(moving[-1] * fixed[-1]))
    if not options.rigid:
        warped = _kernels.morph.warp_sphere(grid.vertices, grid.faces, moving, fixed, options.stiffness, runtime())
        corners, weights = locate(grid, points)
        points = np.einsum("nk,nki->ni", weights, warped[corners])
        after = float(np.corrcoef(moving[-1], resample(fixed[-1], grid, Surface(warped, grid.faces)))[0, 1])
    if before < 0.3:
        warn(f"the features match poorly (r = {before:.2f}); check that they are one measure, and of one hemisphere")
    aligned = Surface(sheet.spread(sound_sphere(points, sheet.mesh)), sheet.given_faces())
    return Registration(aligned, rotation, before, after)


def checked_feature(feature: Array, sphere: Surface) -> Floats:
    values = per_vertex(feature, sphere, "feature").astype(float)
    if values.ndim != 1 or not np.isfinite(values).all() or np.ptp(values) == 0:
        raise InputError("the feature is not one finite, varying value for each vertex", "Give a map such as sulc")
    return values


def _on_grid(feature: Array, sphere: Surface, rotation: Floats) -> Floats:
    """Sampled at twice the grid's density and averaged, so that fine detail does not alias."""
    fine = icosphere(_ORDER + 1)
    values = resample(checked_feature(feature, sphere), sphere, Surface(fine.vertices @ rotation, fine.faces))
    return (averaging_matrix(fine) @ values)[: 10 * 4**_ORDER + 2]


def _stages(values: Floats, grid: Surface) -> Floats:
    """Ever less smooth versions, each with mean 0 and variance 1."""
    average, versions = averaging_matrix(grid), [values]
    for _ in range(max(_PASSES)):
        versions.append(average @ versions[-1])
    stages = np.array([versions[passes] for passes in _PASSES])
    return (stages - stages.mean(axis=1, keepdims=True)) / np.maximum(stages.std(axis=1, keepdims=True), 1e-300)


def _best_rotation(grid: Surface, moving: Floats, fixed: Floats) -> Floats:
    """Tries rotations about 10 degrees apart on smooth features, and polishes the best few on sharper ones."""
    from scipy.ndimage import map_coordinates
    from scipy.optimize import minimize
    from scipy.spatial.transform import Rotation

    colatitude, longitude = np.radians(np.mgrid[0:181, -180:181].reshape(2, -1))
    ring = np.sin(colatitude)
    corners, weights = locate(
        grid, np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.cos(colatitude)])
    )
    charts = (fixed[:, corners] * weights).sum(axis=2).reshape(-1, 181, 361)

    def match(rotations: Floats, stage: int, count: int) -> Floats:
        x, y, z = np.moveaxis(rotations @ grid.vertices[:count].T, -2, 0)
        at = np.degrees([np.arccos(z.clip(-1, 1)), np.arctan2(y, x) + np.pi])
        return map_coordinates(charts[stage], at, order=1, mode="nearest") @ moving[stage, :count] / count

    poles = grid.vertices[:642]
    tilts = Rotation.from_rotvec(
        unit(np.cross([0, 0, 1], poles) + np.array([1e-9, 0, 0])) * np.arccos(poles[:, 2:].clip(-1, 1))
    )
    spins = Rotation.from_rotvec(np.outer(np.radians(np.arange(0, 360, 12)), [0, 0, 1])).as_matrix()
    scores = []
    for k, spin in enumerate(spins):
        runtime().report("Rotating", k / len(spins))
        scores.append(match(tilts.as_matrix() @ spin, 0, 162))

    def polish(start: Floats) -> tuple[float, Floats]:
        def turned(vector: Floats) -> Floats:
            return Rotation.from_rotvec(vector).as_matrix() @ start

        settings = {"initial_simplex": 0.08 * np.eye(4, 3), "xatol": 1e-3}
        found = minimize(lambda v: -match(turned(v), 2, 2562), np.zeros(3), method="Nelder-Mead", options=settings)
        return float(found.fun), turned(found.x)

    best = zip(*np.divmod(np.argsort(np.concatenate(scores))[::-1][:8], len(poles)))
    return min((polish(tilts[pole].as_matrix() @ spins[spin]) for spin, pole in best), key=lambda pair: pair[0])[1]
