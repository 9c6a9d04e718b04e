"""Aligning one sphere to another: by a feature on each, or by a cortex's folds to a template's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import best_rotation
from brainform.mesh.spheres import directions, quantize
from brainform.mesh.surface import Surface, vertex_areas
from brainform.morph.folds import sound_sphere
from brainform.morph.options import RegisterOptions
from brainform.morph.overlap import interpolation
from brainform.morph.prepared_mesh import prepare
from brainform.morph.registration.folding import (
    Folding,
    Template,
    blurred,
    folding_of,
    grid,
    standardised,
    template_folding,
)
from brainform.morph.registration.rotation import Matcher
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

# Each stage's vertices, passes of averaging and stiffness.
_STAGES = ((2500, 24, 1.2), (2500, 8, 1.2), (10_000, 2, 0.8), (10_000, 0, 0.8))
_SETTLING = 0.9  # a stage pays mostly for its own stretching, so broad differences cost little and fine ones much
_ITERATIONS = 60
_NORMALS_WEIGHT = 0.1
_POOR, _DOUBTFUL, _CLEARLY = 0.35, 0.7, 0.1  # correlations after the rotation, and a margin between two


@dataclass(frozen=True, eq=False)
class Registration(HasDiagnostics):
    sphere: Surface  # the input's mesh, in the target's coordinates, at radius 100
    rotation: Floats  # (3, 3): the rigid part takes x to rotation @ x
    rigid_correlation: float  # of the features, after the rotation
    correlation: float  # and at the end


@carries_diagnostics
def register(
    sphere: Surface, feature: Array, target: Surface, target_feature: Array, options: RegisterOptions | None = None
) -> Registration:
    """Rotate `sphere`, from any pose, then warp it without folds, so that its feature matches the target's.

    Raises:
        InputError: a surface is not a sphere, or a feature is constant, mostly missing or of another mesh.
    Warns:
        BrainFormWarning: the features match poorly, are of opposite sign, or are of opposite hemispheres.
    """
    return align(sphere, folding_of(sphere, None, feature), folding_of(target, None, target_feature), options)


@carries_diagnostics
def register_to_template(
    sphere: Surface, surface: Surface, template: Template, options: RegisterOptions | None = None
) -> Registration:
    """`register`, by the folds of the white, midthickness or pial `surface` whose map `sphere` is.

    Raises:
        InputError: a sphere is not one, or the meshes do not belong together.
    Warns:
        BrainFormWarning: the folds match poorly, or the template is of the other hemisphere.
    """
    return align(sphere, folding_of(sphere, surface), template_folding(template), options)


def align(
    sphere: Surface,
    moving: Folding,
    fixed: Folding,
    options: RegisterOptions | None = None,
    rotation: Floats | None = None,
) -> Registration:
    options, sheet = options or RegisterOptions(), prepare(directions(sphere))
    sheet.require_sphere()
    mesh = sheet.mesh
    rotation = _checked_rotation(moving.feature, fixed.feature) if rotation is None else rotation
    rotation = quantize(rotation, bits=36)
    turned = interpolation(grid(), quantize(grid().vertices @ rotation.T))
    before = after = float(np.corrcoef(moving.feature, turned @ fixed.feature)[0, 1])
    if options.rigid:
        points = sound_sphere(mesh.vertices @ rotation.T, mesh)
    else:
        normals = None
        if moving.normals is not None and fixed.normals is not None:
            normals = moving.normals @ best_rotation(moving.normals.T @ (turned @ fixed.normals)), fixed.normals
        points = _warped(mesh, rotation, moving, fixed, normals, options.stiffness)
        some = slice(None, None, max(len(points) // 20_000, 1))
        own, theirs = (
            interpolation(grid(), x[some]) @ each.feature
            for x, each in ((mesh.vertices, moving), (points / 100, fixed))
        )
        moments = np.cov(own, theirs, aweights=vertex_areas(mesh)[some])
        after = float(moments[0, 1] / max(np.sqrt(moments[0, 0] * moments[1, 1]), 1e-300))
    return Registration(Surface(sheet.spread(points), sheet.given_faces()), rotation, before, after)


def _checked_rotation(moving: Floats, fixed: Floats) -> Floats:
    matcher = Matcher(fixed)
    score, rotation = matcher.best(moving)
    if score < _DOUBTFUL:
        rivals = {
            "the hemispheres differ: one is left and the other right": matcher.best(moving, mirror=True)[0],
            "the features are of opposite sign, as FreeSurfer's sulc and the HCP's are": matcher.best(-moving)[0],
        }
        cause = max(rivals, key=rivals.__getitem__)
        if rivals[cause] > max(score, _POOR) + _CLEARLY:
            warn(
                "features-mismatch",
                f"the features do not match (r = {score:.2f}), but would (r = {rivals[cause]:.2f}) since {cause}",
            )
        elif score < _POOR:
            warn(
                "features-match-poorly",
                f"the features match poorly (r = {score:.2f}); check that they are one measure, and of one hemisphere",
            )
    return rotation


def _warped(
    mesh: Surface,
    rotation: Floats,
    moving: Folding,
    fixed: Folding,
    normals: tuple[Floats, Floats] | None,
    stiffness: float,
) -> Floats:
    """At radius 100, as stored."""
    weights = np.ones(len(fixed.feature)) if fixed.weights is None else fixed.weights / fixed.weights.mean()
    weights = quantize(np.outer(weights, [1, *[_NORMALS_WEIGHT] * (3 if normals else 0)]))
    stages, settling = [], _SETTLING * min(stiffness, 1)  # when soft, squeezing would compound
    for count, passes, factor in _STAGES:
        own, theirs = ([standardised(blurred(each.feature, passes))] for each in (moving, fixed))
        for columns, values in zip((own, theirs), normals or ()):
            columns.append(standardised(blurred(values, passes + 1)))
        elastic = factor * stiffness
        tables = quantize(np.column_stack(own)), quantize(np.column_stack(theirs))
        stages.append((count, elastic, elastic, settling, _ITERATIONS, *tables, weights))
    points = _kernels.morph.warp_sphere(
        (mesh.vertices, mesh.faces), rotation, (grid().vertices, grid().faces), stages, runtime()
    )
    if not len(points):
        raise InputError("the sphere is folded over itself throughout", "Give one from `brainform sphere`")
    return sound_sphere(points, mesh)
