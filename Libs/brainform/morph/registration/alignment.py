"""Aligning one sphere to another: by a feature on each, or by a cortex's folds to a template's."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import MIRROR, best_rotation
from brainform.mesh.spheres import directions, quantize
from brainform.mesh.surface import Surface, derived, vertex_areas
from brainform.morph.folds import RADIUS, unfolded_sphere
from brainform.morph.options import RegisterOptions
from brainform.morph.overlap import interpolation
from brainform.morph.prepared_mesh import prepare
from brainform.morph.registration.folding import (
    Folding,
    Template,
    blurred,
    folding_of,
    grid,
    mirror_image,
    standardised,
    template_folding,
)
from brainform.morph.registration.rotation import Matcher
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, note, refuse, warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import agreed_side
from brainform.utils.runtime import runtime

# Each stage's vertices, passes of averaging and stiffness.
_STAGES = ((2500, 24, 1.2), (2500, 8, 1.2), (10_000, 2, 0.8), (10_000, 0, 0.8))
# The share of its stretching that is forgiven after each stage, so broad differences cost little and fine ones much.
_RELAXATION = 0.9
_ITERATIONS = 60
_NORMALS_WEIGHT = 0.1
_POOR, _DOUBTFUL, _CLEARLY = 0.35, 0.7, 0.1  # correlations after the rotation, and a margin between two
_FAILED, _WEAK = 0.7, 0.77  # after the warp, which brings unrelated patterns to 0.68, and a sound cortex over 0.8


@dataclass(frozen=True, eq=False)
class Registration(HasDiagnostics):
    """A sphere that is aligned to a target.

    Attributes
    ----------
    sphere : Surface
        The input's mesh in the target's coordinates, at radius 100 and without folds.
    rotation : ndarray, shape (3, 3)
        The rigid part, which takes a point ``x`` to ``rotation @ x``. It includes a reflection if the sphere was
        allowed to be of the other hemisphere.
    rigid_correlation : float
        The correlation of the features after the rotation.
    correlation : float
        Their correlation after the warp.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.
    """

    sphere: Surface
    rotation: Floats
    rigid_correlation: float
    correlation: float


@carries_diagnostics
def register(
    sphere: Surface, feature: Array, target: Surface, target_feature: Array, options: RegisterOptions | None = None
) -> Registration:
    """Rotate a sphere, from any pose, and warp it without folds, so that its feature matches the target's.

    Parameters
    ----------
    sphere : Surface
        The sphere to move.
    feature : ndarray, shape (n_vertices,)
        A map on it, such as `sulc`. NaN marks a missing value.
    target : Surface
        The sphere to align it to, which may have another mesh.
    target_feature : ndarray, shape (n_target_vertices,)
        The same measure on the target.
    options : RegisterOptions, optional
        Whether to warp, and how stiffly.

    Returns
    -------
    Registration
        The moved sphere, the rotation, and how well the features match.

    Raises
    ------
    InputError
        If a surface is not a sphere, or a feature is constant, mostly missing or of another mesh. Also if the
        spheres are of opposite hemispheres, by their files or by their features. Within
        ``brainform.allow("hemisphere-mismatch")``, the sphere's mirror image is then registered.

    Warns
    -----
    BrainFormWarning
        If the features match poorly. One of the opposite sign is reversed, with a note.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh, morph
    >>> target = morph.icosphere(3)
    >>> feature = mesh.smooth(np.random.default_rng(0).normal(size=642), target, fwhm_mm=50)
    >>> turned = mesh.Surface(target.vertices[:, [1, 2, 0]], target.faces)
    >>> result = morph.register(turned, feature, target, feature, morph.RegisterOptions(rigid=True))
    >>> result.correlation > 0.99
    True
    """
    agreed_side({"the sphere": sphere.hemisphere, "the target": target.hemisphere})
    return align(sphere, folding_of(sphere, None, feature), folding_of(target, None, target_feature), options)


@carries_diagnostics
def register_to_template(
    sphere: Surface, surface: Surface, template: Template, options: RegisterOptions | None = None
) -> Registration:
    """Register a hemisphere's sphere to a template by the folds of the cortex.

    Parameters
    ----------
    sphere : Surface
        The spherical map of `surface`.
    surface : Surface
        The white, midthickness or pial surface, whose convexity and normals are matched.
    template : Template
        The template of the same hemisphere.
    options : RegisterOptions, optional
        Whether to warp, and how stiffly.

    Returns
    -------
    Registration
        The sphere in the template's coordinates, the rotation, and how well the folds match.

    Raises
    ------
    InputError
        If either sphere is not spherical, the meshes do not belong together, or the template is of the other
        hemisphere, as in `register`. Also if the folds still correlate under 0.7 after the warp.

    Warns
    -----
    BrainFormWarning
        If the folds match poorly.
    """
    agreed_side({"the cortex": surface.hemisphere or sphere.hemisphere, "the template": template.sphere.hemisphere})
    return align_to_template(sphere, folding_of(sphere, surface), template_folding(template), options)


def align_to_template(
    sphere: Surface, moving: Folding, fixed: Folding, options: RegisterOptions | None = None
) -> Registration:
    """Align a cortex to a template, and see to it that a warp which failed is not used in silence."""
    result = align(sphere, moving, fixed, options)
    if options and options.rigid:
        return result
    match = f"after the warp, the folds match the template's at only r = {result.correlation:.2f}"
    if result.correlation < _FAILED:
        refuse("registration-failed", match, "Look at the surface for faults, or give a `template` of its own kind")
    elif result.correlation < _WEAK:
        warn("registration-doubtful", f"{match}; look at the regions or maps that are carried through it")
    return result


def align(
    sphere: Surface,
    moving: Folding,
    fixed: Folding,
    options: RegisterOptions | None = None,
    rotation: Floats | None = None,
) -> Registration:
    """Register a sphere whose folding is `moving` to `fixed`. The rotation is searched for unless it is given."""
    if rotation is None:
        rotation, moving = _checked_rotation(moving, fixed.feature)
    if np.linalg.det(rotation) < 0:
        reflected = Surface(sphere.vertices * MIRROR, sphere.faces)
        result = align(reflected, mirror_image(moving), fixed, options, rotation * MIRROR)
        moved = derived(sphere, result.sphere.vertices, result.sphere.faces)
        return replace(result, sphere=moved, rotation=result.rotation * MIRROR)
    options, prepared = options or RegisterOptions(), prepare(directions(sphere))
    prepared.require_sphere()
    mesh = prepared.mesh
    rotation = quantize(rotation, bits=36)
    turned = interpolation(grid(), quantize(grid().vertices @ rotation.T))
    before = after = float(np.corrcoef(moving.feature, turned @ fixed.feature)[0, 1])
    if options.rigid:
        points = unfolded_sphere(mesh.vertices @ rotation.T, mesh)
    else:
        normals = None
        if moving.normals is not None and fixed.normals is not None:
            normals = moving.normals @ best_rotation(moving.normals.T @ (turned @ fixed.normals)), fixed.normals
        points = _warped(mesh, rotation, moving, fixed, normals, options.stiffness)
        sample = slice(None, None, max(len(points) // 20_000, 1))
        moving_values = interpolation(grid(), mesh.vertices[sample]) @ moving.feature
        fixed_values = interpolation(grid(), points[sample] / RADIUS) @ fixed.feature
        moments = np.cov(moving_values, fixed_values, aweights=vertex_areas(mesh)[sample])
        after = float(moments[0, 1] / max(np.sqrt(moments[0, 0] * moments[1, 1]), 1e-300))
    return Registration(prepared.given_map(points), rotation, before, after)


def _checked_rotation(moving: Folding, fixed: Floats) -> tuple[Floats, Folding]:
    """Return the best rotation, which may be a reflection if that is allowed, and the folding with the right sign."""
    matcher = Matcher(fixed)
    score, rotation = matcher.best(moving.feature)
    if score >= _DOUBTFUL:
        return rotation, moving
    mirrored_score, reflection = matcher.best(moving.feature, mirror=True)
    reversed_score, reversed_rotation = matcher.best(-moving.feature)
    if max(mirrored_score, reversed_score) <= max(score, _POOR) + _CLEARLY:
        if score < _POOR:
            advice = "check that they are one measure, and of one hemisphere"
            warn("features-match-poorly", f"the features match poorly (r = {score:.2f}); {advice}")
        return rotation, moving
    if mirrored_score > reversed_score:
        cause = f"the hemispheres differ: the features match at r = {score:.2f}, but mirrored at {mirrored_score:.2f}"
        refuse("hemisphere-mismatch", cause, "Give a target of the same side")
        return reflection, moving
    note(
        "feature-sign-reversed",
        f"the features are of opposite sign, as FreeSurfer's sulc and the HCP's are, so one was reversed, which "
        f"raised r from {score:.2f} to {reversed_score:.2f}",
    )
    return reversed_rotation, replace(moving, feature=-moving.feature)


def _warped(
    mesh: Surface,
    rotation: Floats,
    moving: Folding,
    fixed: Folding,
    normals: tuple[Floats, Floats] | None,
    stiffness: float,
) -> Floats:
    """Warp the mesh from coarse to fine, and return its points at radius 100, as stored."""
    weights = np.ones(len(fixed.feature)) if fixed.weights is None else fixed.weights / fixed.weights.mean()
    channel_weights = [1.0] if normals is None else [1.0, _NORMALS_WEIGHT, _NORMALS_WEIGHT, _NORMALS_WEIGHT]
    weights = quantize(np.outer(weights, channel_weights))
    stages, relaxation = [], _RELAXATION * min(stiffness, 1)  # when soft, squeezing would compound
    for count, passes, factor in _STAGES:
        moving_columns = [standardised(blurred(moving.feature, passes))]
        fixed_columns = [standardised(blurred(fixed.feature, passes))]
        if normals is not None:
            moving_columns.append(standardised(blurred(normals[0], passes + 1)))
            fixed_columns.append(standardised(blurred(normals[1], passes + 1)))
        elastic = factor * stiffness
        tables = quantize(np.column_stack(moving_columns)), quantize(np.column_stack(fixed_columns))
        stages.append((count, elastic, elastic, relaxation, _ITERATIONS, *tables, weights))
    points = _kernels.morph.warp_sphere(
        (mesh.vertices, mesh.faces), rotation, (grid().vertices, grid().faces), stages, runtime()
    )
    if not len(points):
        raise InputError("the sphere is folded over itself throughout", "Give one from `brainform sphere`")
    return unfolded_sphere(points, mesh)
