"""Growing a pial surface from a white one, through the cortex and no farther than the opposite bank."""

from __future__ import annotations

import numpy as np

from brainform.mesh.crossings import crossing_faces, remove_self_intersections
from brainform.mesh.isosurface import sample_trilinear
from brainform.mesh.spheres import unit
from brainform.mesh.surface import Surface, area_vectors, vertex_normals
from brainform.mesh.topology import averaging_matrix
from brainform.utils.arrays import Bools, Floats
from brainform.utils.runtime import runtime

# Lengths are in voxels of about 1 mm.
_THINNEST, _THICKEST, _LONGEST_STEP, _PROBE = 0.03, 5.0, 0.35, 0.4
_ROUNDS, _STEPS = 4, 6  # crossings are undone after each round
_LEAST_SLOPE = 0.2  # of the distance from white matter, which levels off in the middle of a sulcus
_RIDGE_GAIN, _EDGE_GAIN = 0.6, 1.2
_TANGENTIAL, _NORMAL = 0.7, 0.1  # the pull towards a vertex's neighbours, along the surface and across it
_UPHILL = 2.0  # the weight of the distance's gradient against the normal, which turns over where the mesh crumples
_RETREAT = 0.2  # the share of a round's way that a crossing vertex goes back at each try


def grow_pial(white: Surface, solid: Bools, field: Floats) -> Surface:
    """Move a copy of the white surface outward to the edge of the cortex, all in voxel indices.

    `white` bounds `solid`, and `field` is positive in the cortex and in what it surrounds.
    """
    from scipy import ndimage

    away = ndimage.distance_transform_edt(~solid).astype(np.float32) - solid
    away = ndimage.gaussian_filter(away, 0.6)
    uphill = np.gradient(ndimage.gaussian_filter(away, 0.7))
    average, outward = averaging_matrix(white), _outward(white)
    points = floor = _floor(white, outward)

    def height(points: Floats) -> Floats:
        return np.einsum("ij,ij->i", points - floor, outward)[:, None]

    for done in range(_ROUNDS):
        before = points
        for step in range(_STEPS):
            runtime().report("Growing the pial surface", (done + step / _STEPS) / _ROUNDS)
            if step % 2 == 0:
                normals = unit(average @ (average @ vertex_normals(Surface(points, white.faces))))
                normals = unit(normals + _UPHILL * np.column_stack([sample_trilinear(x, points) for x in uphill]))
            pull = (average @ points - points) * height(points).clip(0, 1)
            across = (_NORMAL - _TANGENTIAL) * np.einsum("ij,ij->i", pull, normals)
            speeds = _speeds(points, normals, away, field)
            points = points + _TANGENTIAL * pull + (across + (speeds + average @ speeds) / 2)[:, None] * normals
            points -= height(points).clip(max=0) * outward
        points = remove_self_intersections(Surface(points, white.faces), average, before, white, _RETREAT)
    return Surface(points, white.faces)


def _outward(white: Surface) -> Floats:
    """Return the normals, turned where needed to point to the outer side of every triangle at their vertex."""
    normals, sides = vertex_normals(white), unit(area_vectors(white))
    faces = np.arange(len(sides))
    for _ in range(40):
        under, corner = np.nonzero(np.einsum("fki,fi->fk", normals[white.faces[faces]], sides[faces]) < 0.1)
        turned = np.zeros(len(normals), bool)
        vertices = white.faces[faces[under], corner]
        turned[vertices] = True
        np.add.at(normals, vertices, 0.15 * sides[faces[under]])
        normals[turned] = unit(normals[turned])
        faces = faces[turned[white.faces[faces]].any(axis=1)]
    return normals


def _floor(white: Surface, outward: Floats) -> Floats:
    """Return the lowest place for each pial vertex: just off the white surface, and nearer still in its creases."""
    count, lift = len(outward), np.full((len(outward), 1), _THINNEST)
    faces, suspect = np.vstack([white.faces, white.faces + count]), np.arange(2 * len(white.faces)) < len(white.faces)
    for _ in range(3):
        suspect &= crossing_faces(np.vstack([white.vertices + lift * outward, white.vertices]), faces, suspect)
        lift[faces[suspect]] /= 3
    return white.vertices + lift * outward


def _speeds(points: Floats, normals: Floats, away: Floats, field: Floats) -> Floats:
    """Return each step along the normal: out to the cortex's edge or the middle of the sulcus, and in from beyond."""
    ahead, behind = (sample_trilinear(away, points + reach * normals) for reach in (_PROBE, -_PROBE))
    slope = (ahead - behind) / (2 * _PROBE)
    slope = np.where(ahead < 0.8, slope.clip(_LEAST_SLOPE + 0.15), slope)  # the blur flattens it beside a thin blade
    speeds = np.minimum(_RIDGE_GAIN * (slope - _LEAST_SLOPE), _EDGE_GAIN * sample_trilinear(field, points))
    return np.minimum(speeds, _THICKEST - ahead).clip(-_LONGEST_STEP, _LONGEST_STEP)
