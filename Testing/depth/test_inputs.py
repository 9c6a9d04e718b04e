"""Surfaces as they come, and masks."""

import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.depth_shapes import sulcus
from brainform import BrainFormWarning, InputError, _kernels
from brainform.depth import DepthOptions, DepthSolver, SulciOptions, find_sulci, surface_from_mask
from brainform.depth.options import METHODS
from brainform.io import read_surface
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from brainform.mesh.surface import signed_volume
from brainform.mesh.topology import analyze_topology
from depth.helpers import depth, lumpy, steepest, together
from remarks import noted

BLOB = lumpy(1, radius=18)


def assert_like_blob(values):
    own = depth(BLOB)
    assert own.max() > 2
    assert np.abs(values - own).mean() < 0.01


def test_triangles_may_face_any_way():
    flipped = np.random.default_rng(0).random((len(BLOB.faces), 1)) < 0.5
    assert_like_blob(depth(Surface(BLOB.vertices, np.where(flipped, BLOB.faces[:, ::-1], BLOB.faces))))


def test_a_surface_far_from_the_origin_loses_no_precision():
    assert_like_blob(depth(Surface(BLOB.vertices + 1e7, BLOB.faces)))


def test_two_hemispheres_get_a_hull_each_unless_asked():
    mirrored = BLOB.vertices * [-1, 1, 1] + [2 * BLOB.vertices[:, 0].max() + 1, 0, 0]
    both = together(BLOB, Surface(mirrored, BLOB.faces))  # the second faces inward
    order = np.random.default_rng(0).permutation(len(both.vertices))
    shuffled = Surface(both.vertices[np.argsort(order)], order[both.faces])
    for half in np.split(depth(shuffled)[order], 2):
        assert_like_blob(half)
    facing = BLOB.vertices[:, 0].argmax()
    assert depth(both)[facing] == 0
    assert depth(both, joint_hull=True)[facing] > 3


def test_a_piece_shut_inside_another_is_reported():
    with pytest.warns(BrainFormWarning, match="642 vertices have no way out"):
        values = depth(together(icosphere(4, 20), icosphere(3, 8)), joint_hull=True)
    np.testing.assert_allclose(values[-642:], 12, atol=0.15)


def test_separate_triangles_are_joined():
    soup = Surface(BLOB.vertices[BLOB.faces.ravel()], np.arange(BLOB.faces.size).reshape(-1, 3))
    values = np.empty(len(BLOB.vertices))
    values[BLOB.faces.ravel()] = depth(soup)
    assert_like_blob(values)
    options = SulciOptions(basin_mm2=10)
    assert len(find_sulci(soup, options).pits) == len(find_sulci(BLOB, options).pits) > 0


def test_unused_vertices_take_their_neighbours_depth():
    with noted("unused-vertices", "3 vertices belong to no triangle"):
        values = depth(Surface(np.vstack([BLOB.vertices[5:8] + 0.01, BLOB.vertices]), BLOB.faces + 3))
    assert_like_blob(values[3:])
    np.testing.assert_array_equal(values[:3], values[8:11])


def test_a_hole_is_covered_so_that_the_ball_stays_out():
    shape = sulcus(2, 0, 10)
    points, faces = shape.surface.vertices, shape.surface.faces
    base = (points[:, 2] == points[:, 2].min()) & (np.hypot(*points[:, :2].T) < 19)
    with pytest.warns(BrainFormWarning, match="closed 1 hole"):
        values = depth(Surface(points, faces[~base[faces].any(axis=1)]))
    np.testing.assert_allclose(values[~base], shape.depth_mm[~base], atol=0.15)


def test_a_sheet_is_refused():
    with pytest.raises(InputError, match="open sheet"):
        depth(Surface(np.array([[0, 0, 0], [40, 0, 0], [0, 40, 0], [40, 40, 0]]), np.array([[0, 1, 2], [2, 1, 3]])))


def test_wrong_units_are_noticed():
    with pytest.raises(InputError, match="millimetres"):
        depth(Surface(1000 * BLOB.vertices, BLOB.faces))
    with pytest.raises(InputError, match="less than the ball"):
        depth(Surface(BLOB.vertices / 1000, BLOB.faces))
    assert_like_blob(4 * depth(Surface(BLOB.vertices / 4, BLOB.faces), radius_mm=2.5))
    with pytest.raises(InputError, match="larger `spacing_mm`"):
        depth(BLOB, method="dijkstra", spacing_mm=0.01)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from(METHODS), st.sampled_from([0.01, 1.0, 4.0, 40.0]))
@example(781, "geodesic", 4.0)  # a beam could circle among its faces without area
def test_a_mangled_mesh_gets_finite_depths_and_paths_or_a_refusal(seed, method, rounding):
    random, blob = np.random.default_rng(seed), lumpy(seed, order=2, radius=11)
    points = rounding * np.round((blob.vertices + random.normal(0, seed % 3, blob.vertices.shape)) / rounding)
    faces = blob.faces.copy()
    faces.ravel()[random.integers(0, faces.size, seed % 4)] = random.integers(0, len(points), seed % 4)
    surface = Surface(points, faces)
    with warnings.catch_warnings(), contextlib.suppress(InputError):
        warnings.simplefilter("ignore", BrainFormWarning)
        solver = DepthSolver(surface, DepthOptions(method=method))
        assert ((solver.depth_mm >= 0) & (solver.depth_mm < 100)).all()
        assert all(np.isfinite(solver.path(vertex)).all() for vertex in range(len(points)))


@pytest.mark.parametrize("name", ["brainvoyager/lh.converted.surf.gii", "small/example_mesh.gii"])
def test_real_coarse_and_inward_meshes(data, name):
    surface = read_surface(data / "cortex" / name)
    values = depth(surface)
    assert values.min() == 0
    assert 4 < values.max() < 50
    assert steepest(surface, values) < 1e-9


def slotted_block():
    """Label 2 has a slot one voxel wide and 12 deep, a cavity and a speck."""
    image = np.zeros((44, 44, 34), np.int16)
    image[4:40, 4:40, 4:28] = 2
    image[22, 10:34, 16:] = image[10:13, 10:13, 10:13] = 0
    image[1, 1, 31] = 2
    return image


@pytest.mark.parametrize("scales", [(1, 1, 1), (-0.8, 1, 1.5)])
def test_a_mask_keeps_a_sulcus_one_voxel_wide(scales):
    affine = np.diag([*scales, 1.0])
    affine[:3, 3] = 5, -60, 20
    surface = surface_from_mask(slotted_block(), affine)
    assert analyze_topology(surface).pieces == 1
    assert signed_volume(surface) == pytest.approx((36 * 36 * 24 - 24 * 12) * abs(np.prod(scales)), rel=0.02)
    values = depth(surface)
    assert values.max() == pytest.approx(12 * scales[2], abs=0.6 * scales[2])
    assert surface.vertices[values.argmax(), 0] == pytest.approx(5 + 22 * scales[0], abs=0.5)


def test_several_labels_are_merged_only_when_they_are_chosen():
    image = slotted_block()
    image[22, 10:34, 16:28] = 7
    assert depth(surface_from_mask(image, np.eye(4), [2])).max() > 11
    assert depth(surface_from_mask(image, np.eye(4), [2, 7])).max() < 0.2
    with pytest.raises(InputError, match="labels 2, 7"):
        surface_from_mask(image, np.eye(4))


def test_grey_matter_alone_is_refused_unless_it_is_closed():
    x, y, z = np.mgrid[-25:26, -25:26, -25:26]
    radius = np.sqrt(x**2 + y**2 + z**2)
    shell = ((radius > 19) & (radius < 22)).astype("u1")
    with pytest.warns(BrainFormWarning, match="cavities filled"):
        assert depth(surface_from_mask(shell, np.eye(4))).max() < 0.5
    with pytest.raises(InputError, match=r"shell about (2\.[7-9]|3\.[01]) mm"):
        surface_from_mask(shell * (x < 17), np.eye(4))
    small_and_solid = surface_from_mask(slotted_block(), np.diag([0.2, 0.2, 0.2, 1]))
    assert depth(small_and_solid, radius_mm=2).max() == pytest.approx(2.4, abs=0.15)


@pytest.mark.parametrize(
    ("image", "labels", "cause"),
    [
        (np.zeros((5, 5, 5)), (), "background"),
        (np.ones((5, 5, 5)), (), "whole image"),
        (np.ones((5, 5, 5, 2)), (), "4 axes"),
        (slotted_block() * 0.3, (), "fractions"),
        (slotted_block(), (3,), "no label 3"),
    ],
)
def test_an_image_that_is_no_mask_is_refused(image, labels, cause):
    with pytest.raises(InputError, match=cause):
        surface_from_mask(image, np.eye(4), labels)


@given(st.integers(0, 319))
def test_the_quick_test_of_soundness_notices_any_one_fault(face):
    faces = icosphere(2).faces
    assert _kernels.depth.is_one_closed_piece(faces, 162)
    turned = faces.copy()
    turned[face] = faces[face, ::-1]
    faults = [turned, np.delete(faces, face, axis=0), np.vstack([faces, faces[face]]), np.vstack([faces, [0, 0, 1]])]
    assert not any(_kernels.depth.is_one_closed_piece(broken.astype(np.int32), 162) for broken in faults)
    assert not _kernels.depth.is_one_closed_piece(faces, 163)
    assert not _kernels.depth.is_one_closed_piece(np.vstack([faces, faces + 162]), 324)
