"""A fit is judged against what was given, and depends on the object alone."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainform import BrainFormWarning, mesh, srep
from brainform.mesh import Surface
from brainform.mesh.icosphere import subdivide
from brainform.mesh.surface import signed_volume
from srep.shapes import ellipsoid, grid_points, horseshoe, node_rms, rotation

REPAIRED = pytest.mark.filterwarnings("ignore:repaired the object")


def joined(first, second):
    return Surface(
        np.vstack([first.vertices, second.vertices]), np.vstack([first.faces, second.faces + len(first.vertices)])
    )


def blob():
    x, y, z = np.moveaxis(grid_points((36, 24, 16)), -1, 0)
    return (x / 15) ** 2 + ((y - x**2 / 50) / (6 + x / 8)) ** 2 + ((z - x * y / 40 + 0.3) / (4 + y / 9)) ** 2 < 1


@REPAIRED
@pytest.mark.parametrize("as_labels", [False, True])
@pytest.mark.parametrize("mirror", [False, True])
def test_a_hollow_object_is_poor_though_the_filled_one_is_well_fitted(as_labels, mirror):
    size = np.linalg.norm(grid_points((45, 25, 15)) / (20, 10, 6), axis=-1)
    inner = ellipsoid((14, 7, 4.2))
    hollow = joined(ellipsoid((20, 10, 6)), Surface(inner.vertices, inner.faces[:, ::-1]))
    target = mesh.solid_from_labels((size < 1) & (size > 0.7), np.eye(4)) if as_labels else hollow
    with pytest.warns(BrainFormWarning, match="poor fit"):
        result = srep.fit(target, srep.FitOptions(mirror=mirror))
    assert result.quality.dice > 0.96 and "as given" in result.quality.faults[-1]
    assert result.quality.given_dice == pytest.approx(2 * (1 - 0.7**3) / (2 - 0.7**3), abs=0.03)


@REPAIRED
def test_a_dropped_piece_counts_however_far_away_and_in_every_command():
    far = ellipsoid((20, 10, 4))
    both = joined(ellipsoid(), Surface(far.vertices + 900, far.faces))
    fitted = srep.fit(ellipsoid())
    assert fitted.quality.given_dice == fitted.quality.dice
    for call in (
        lambda: srep.fit(both),
        lambda: srep.refine(fitted.srep, both),
        lambda: srep.compare_with(fitted.srep, both),
    ):
        with pytest.warns(BrainFormWarning, match="poor fit.*in pieces.*as given"):
            assert call().quality.given_dice == pytest.approx(2 / 2.8, abs=0.03)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.sampled_from(list(itertools.permutations(range(3)))), st.tuples(*[st.booleans()] * 3), st.integers(0, 5))
def test_the_order_and_direction_of_an_image_s_axes_do_not_matter(order, flips, margin):
    mask, affine = blob(), np.diag([1.0, 1.1, 1.2, 1.0])
    stored, to_given = np.pad(mask, (margin + 1, 1)), np.eye(4)
    to_given[:3, 3] = -margin - 1
    for axis in np.flatnonzero(flips):
        stored = np.flip(stored, axis)
        to_given[axis] = [*-np.eye(3)[axis], to_given[axis, 3] + stored.shape[axis] - 1]
    other = mesh.solid_from_labels(stored.transpose(order), (affine @ to_given)[:, [*order, 3]])
    assert node_rms(srep.fit(other).srep, srep.fit(mesh.solid_from_labels(mask, affine)).srep) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("dense", [False, True])
def test_the_order_of_a_mesh_s_vertices_and_faces_does_not_matter(hippocampus, dense):
    surface, rng = subdivide(hippocampus) if dense else hippocampus, np.random.default_rng(0)
    order = rng.permutation(len(surface.vertices))
    shuffled = Surface(surface.vertices[order], rng.permutation(np.argsort(order)[surface.faces])[:, [2, 1, 0]])
    corners = surface.vertices[rng.permutation(surface.faces)].reshape(-1, 3)
    soup = Surface(corners, np.arange(len(corners)).reshape(-1, 3))
    expected = srep.fit(surface).srep
    assert max(node_rms(srep.fit(each).srep, expected) for each in (shuffled, soup)) < 1e-4


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_a_plate_two_voxels_thick_keeps_its_size_however_it_lies(seed):
    points = grid_points((48, 48, 48)) @ (np.eye(3) if seed is None else rotation(seed))
    plate = (np.abs(points[..., 2]) < 1) & (np.linalg.norm(points[..., :2] / (20, 11), axis=-1) < 1)
    result = srep.fit(mesh.solid_from_labels(plate, np.eye(4)))
    assert signed_volume(result.solid.surface) == pytest.approx(plate.sum(), rel=0.01)
    assert np.median(srep.measure(result.srep).thickness_mm) == pytest.approx(2, abs=0.25)


@pytest.mark.slow
def test_auto_gives_a_bent_object_a_finer_grid_and_a_template_s_to_all(hippocampus):
    auto = srep.FitOptions(lines="auto")
    plain, bent = srep.fit(hippocampus, auto), srep.fit(horseshoe(), auto)
    assert node_rms(plain.srep, srep.fit(hippocampus).srep) == 0
    assert bent.srep.lines > 24 and bent.quality.dice > 0.96 and bent.quality.faults == ()
    template = srep.fit(hippocampus, srep.FitOptions(lines=32, steps=3)).srep
    assert srep.fit(hippocampus, auto, template=template).srep.bases.shape == template.bases.shape


@pytest.mark.slow
@REPAIRED
@pytest.mark.filterwarnings("ignore:poor fit")
@pytest.mark.parametrize(("name", "dice"), [("mandible", 0.94), ("left_lateral_ventricle", 0.95)])
def test_real_bent_objects(data, name, dice):
    from brainform.io import read_surface

    quality = srep.fit(read_surface(data / f"objects/spl/spl_{name}.vtk"), srep.FitOptions(lines="auto")).quality
    assert quality.dice > dice and quality.crossed_cells == quality.crossed_fine_cells == 0
