import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from brainform import InputError
from brainform.io import read_surface
from brainform.mesh import Surface, solid_from_labels, solid_from_surface
from brainform.mesh.surface import signed_volume
from brainform.mesh.topology import analyze_topology
from brainform.mesh.voxels import simplified
from srep.shapes import RADII, ellipsoid, ellipsoid_gap, grid_points, rotation, torus

EGG = ellipsoid(order=3)
POINTS = grid_points((45, 25, 15))
MASK = np.linalg.norm(POINTS / RADII, axis=-1) < 1


def is_outward_sphere(surface):
    t = analyze_topology(surface)
    flaws = len(t.border) + len(t.non_manifold_edges) + len(t.non_manifold_vertices) + t.flip.sum()
    return (t.euler, t.pieces, flaws) == (2, 1, 0) and signed_volume(surface) > 0


def test_a_clean_surface_is_left_alone():
    solid = solid_from_surface(EGG)
    assert solid.changes == () and (solid.surface.vertices == EGG.vertices).all()


def test_repeated_vertices_and_inward_winding_change_no_shape():
    soup = Surface(EGG.vertices[EGG.faces[:, ::-1]].reshape(-1, 3), np.arange(EGG.faces.size).reshape(-1, 3))
    solid = solid_from_surface(soup)
    assert solid.changes == () and is_outward_sphere(solid.surface)
    assert signed_volume(solid.surface) == pytest.approx(signed_volume(EGG))


@given(st.integers(0, 10_000))
def test_islands_holes_and_mixed_winding_are_repaired_and_named(seed):
    rng = np.random.default_rng(seed)
    faces = np.where(rng.random((len(EGG.faces), 1)) < 0.3, EGG.faces[:, ::-1], EGG.faces)[
        rng.random(len(EGG.faces)) > 0.01
    ]
    messy = Surface(
        np.vstack([EGG.vertices, EGG.vertices / 9 + 30]), np.vstack([faces, EGG.faces + len(EGG.vertices), [0, 0, 1]])
    )
    solid = solid_from_surface(messy)
    assert is_outward_sphere(solid.surface)
    assert signed_volume(solid.surface) == pytest.approx(signed_volume(EGG), rel=0.01)
    assert [change.split()[0] for change in solid.changes[:3]] == ["kept", "wound", "closed"]


def test_a_narrow_tunnel_is_plugged_and_a_wide_one_is_a_ring():
    narrow, wide = solid_from_surface(torus(10, 9)), solid_from_surface(torus(15, 4))
    assert is_outward_sphere(narrow.surface) and is_outward_sphere(wide.surface)
    assert narrow.changes[-1].startswith("plugged tunnels")
    assert wide.changes[-2].startswith("cut handles") and re.search("ring-shaped.* 2[0-2] mm across", wide.changes[-1])


def test_a_pocket_behind_narrow_openings_is_filled():
    points = grid_points((70, 50, 40))
    size = np.linalg.norm(points / [32, 22, 17], axis=-1)
    channel = (np.abs(points[..., 1:]) < 1.6).all(axis=-1) & (np.abs(points[..., 1:]).sum(axis=-1) < 2.1)
    solid = solid_from_labels((size < 1) & (size > 0.6) & ~channel, np.eye(4))
    assert solid.changes[0].startswith("filled pockets") and is_outward_sphere(solid.surface)
    assert signed_volume(solid.surface) == pytest.approx((size < 1).sum(), rel=0.02)


def test_a_sheet_is_refused():
    with pytest.raises(InputError, match="open sheet"):
        solid_from_surface(Surface(EGG.vertices, EGG.faces[EGG.vertices[EGG.faces][:, 0, 2] > 2]))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_label_keeps_its_place_and_volume(sign):
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = sign * rotation(0), [4, 5, 6]
    solid = solid_from_labels(3.0 * MASK, affine)
    assert solid.changes == () and is_outward_sphere(solid.surface)
    assert signed_volume(solid.surface) == pytest.approx(MASK.sum(), rel=0.015)
    assert ellipsoid_gap((solid.surface.vertices - [4, 5, 6]) @ affine[:3, :3] + POINTS[0, 0, 0]).mean() < 0.15


def test_a_finely_sampled_label_keeps_its_place():
    fine = grid_points((171, 90, 45)) / 4
    affine = np.diag([0.25, 0.25, 0.25, 1])
    affine[:3, 3] = fine[0, 0, 0]
    assert (
        ellipsoid_gap(solid_from_labels(np.linalg.norm(fine / RADII, axis=-1) < 1, affine).surface.vertices).mean()
        < 0.04
    )


def test_an_object_at_the_images_edge_is_closed():
    solid = solid_from_labels(MASK[:30], np.eye(4))
    assert is_outward_sphere(solid.surface) and "edge" in solid.changes[0]
    assert solid.surface.vertices[:, 0].max() == pytest.approx(29.5, abs=0.2)


@pytest.mark.slow
@given(st.integers(0, 10_000))
def test_any_blob_becomes_one_sphere(seed):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(14, 14, 14)), 1.2)
    assert is_outward_sphere(solid_from_labels(noise > np.median(noise), np.eye(4)).surface)


@pytest.mark.parametrize(
    ("image", "cause"),
    [(0 * MASK, "background"), (0.5 * MASK, "fractions"), (MASK[0], "2 axes"), (np.ones((2, 2, 2)), "8 voxels")],
)
def test_what_is_not_a_label_image_is_refused(image, cause):
    with pytest.raises(InputError, match=cause):
        solid_from_labels(image, np.eye(4))


def test_simplifying_keeps_the_shape():
    coarse = simplified(ellipsoid(order=5), 1000)
    assert len(coarse.vertices) == 1000 and is_outward_sphere(coarse)
    assert ellipsoid_gap(coarse.vertices).mean() < 0.02


@pytest.mark.parametrize("name", ["left_caudate_nucleus", "left_hippocampus", "left_putamen", "third_ventricle"])
def test_real_models_become_spheres(data, name):
    model = read_surface(data / f"objects/spl/spl_{name}.vtk")
    solid = solid_from_surface(model)
    assert is_outward_sphere(solid.surface)
    assert signed_volume(solid.surface) == pytest.approx(signed_volume(model), rel=0.03)
