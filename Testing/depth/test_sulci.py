import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.depth_shapes import TRENCH_MM, sulcus
from brainform import InputError
from brainform.depth import SulciOptions, find_sulci, summarise_region
from brainform.depth.basins import watershed
from brainform.io import read_overlay, read_surface
from brainform.mesh.icosphere import icosphere
from brainform.mesh.topology import components, edges
from depth.helpers import carved, length, lumpy


def direction(longitude, latitude=0.0):
    longitude, latitude = np.radians(np.broadcast_arrays(longitude, latitude))
    return np.stack([np.cos(longitude) * np.cos(latitude), np.sin(longitude) * np.cos(latitude), np.sin(latitude)], -1)


def grooved(places, depths, breadth_mm=2.5):
    """A sphere of radius 30 with a Gaussian dent at each place; a row of places makes a groove."""

    def sink(unit):
        return (depths * np.exp(-(30**2) * (1 - unit @ places.T) / breadth_mm**2)).max(axis=1)

    return carved(sink)


def gaps(points, others):
    return np.linalg.norm(points[:, None] - others, axis=2).min(axis=1)


@pytest.fixture(scope="module")
def trench():
    shape = sulcus(3, 0, 12, seed=None)
    return shape, find_sulci(shape.surface)


def test_a_trench_is_one_region_with_one_basin(trench):
    shape, sulci = trench
    clear = np.abs(shape.depth_mm - 2) > 0.1
    np.testing.assert_array_equal(sulci.regions[clear], shape.depth_mm[clear] > 2)
    np.testing.assert_array_equal(sulci.basins, sulci.regions)
    assert len(sulci.pits) == 1
    assert sulci.pits[0] in shape.end


def test_its_fundus_is_the_circle_along_its_floor(trench):
    (fundus,) = trench[1].fundi
    np.testing.assert_allclose(np.hypot(*fundus[:, :2].T), TRENCH_MM, atol=0.5)  # one edge
    np.testing.assert_allclose(fundus[:, 2], -12, atol=0.1)
    assert length(fundus) == pytest.approx(2 * np.pi * TRENCH_MM, rel=0.03)


def test_its_width_is_the_gap_between_its_banks(trench):
    shape, sulci = trench
    np.testing.assert_allclose(sulci.width_mm[(shape.depth_mm > 2.2) & (shape.depth_mm < 10)], 3, atol=0.02)
    assert np.isnan(sulci.width_mm[shape.end]).all()
    assert summarise_region(sulci).sulcal_mean_width_mm == pytest.approx(3, abs=0.1)


def test_its_gyrification_index_has_a_closed_form(trench):
    rim, height = TRENCH_MM + 1.5 + 6, 12 + 6
    drum = 2 * np.pi * rim * (rim + height)
    added = 2 * np.pi * TRENCH_MM * (2 * 10.5 + 1.5 * np.pi - 3)
    assert trench[1].gyrification_index == pytest.approx((drum + added) / drum, rel=0.02)


def test_gyri_dilute_the_mean_depth(trench):
    shape, sulci = trench
    summary, deep = summarise_region(sulci), shape.depth_mm > 2
    assert summary.mean_depth_mm == pytest.approx(np.average(shape.depth_mm, weights=sulci.area_mm2), abs=0.02)
    assert summary.sulcal_mean_depth_mm == pytest.approx(
        np.average(shape.depth_mm[deep], weights=sulci.area_mm2[deep]), abs=0.05
    )
    crown = summarise_region(sulci, shape.depth_mm == 0)
    assert (crown.sulcal_vertices, crown.pits, np.isnan(crown.sulcal_max_depth_mm)) == (0, 0, True)


def test_a_sphere_has_no_sulci_and_an_index_of_one():
    sulci = find_sulci(icosphere(4, 20))
    assert (sulci.regions.max(), len(sulci.pits), sulci.fundi) == (0, 0, ())
    assert sulci.gyrification_index == pytest.approx(1, abs=0.005)


def test_each_dent_has_its_pit_and_they_are_numbered_by_depth():
    places = direction([0, 100, 200], [10, -30, 40])
    surface = grooved(places, np.array([10, 14, 12]), 3.5)
    sulci = find_sulci(surface, SulciOptions(basin_mm2=20))
    assert sulci.regions.max() == 3
    np.testing.assert_allclose(surface.vertices[sulci.pits], (places * [[20], [16], [18]])[[1, 2, 0]], atol=0.7)


@pytest.mark.parametrize(("ridge_mm", "count"), [(2.0, 2), (4.0, 1)])
def test_basins_merge_over_a_low_ridge(ridge_mm, count):
    along = np.linspace(-45, 45, 91)
    surface = grooved(direction(along), 8 - 1.5 * np.cos(np.radians(6 * along)) + along / 100)  # a ridge of 2.7 mm
    sulci = find_sulci(surface, SulciOptions(ridge_mm=ridge_mm))
    x, y, _ = surface.vertices[sulci.pits].T
    np.testing.assert_allclose(np.degrees(np.arctan2(y, x)), [30, -30][:count], atol=6)
    assert sulci.regions.max() == 1


def test_a_forked_groove_has_a_forked_fundus():
    arm = np.linspace(0, 1, 60)
    places = np.vstack([direction(60 * arm), direction(-45 * arm, 35 * arm), direction(-45 * arm, -35 * arm)])
    fundi = find_sulci(grooved(places, 7.0)).fundi
    assert len(fundi) == 2
    assert gaps(np.vstack(fundi), 23 * places).max() < 1.5
    assert gaps(23 * places, np.vstack(fundi)).max() < 2


def test_the_medial_wall_holds_no_landmark_and_enters_no_summary():
    surface = grooved(direction([0, 180]), np.array([10, 14]), 3.5)
    cortex = surface.vertices[:, 0] > 0
    sulci, whole = find_sulci(surface, cortex=cortex), find_sulci(surface)
    assert sulci.pits.tolist() == [whole.pits[1]]
    assert not sulci.regions[~cortex].any()
    assert summarise_region(sulci).max_depth_mm == whole.depth_mm[cortex].max()
    assert 1 < sulci.gyrification_index < whole.gyrification_index


@pytest.mark.parametrize("cortex", [np.ones(5, bool), np.zeros(642, bool), np.arange(642)])
def test_a_cortex_mask_that_does_not_fit_is_refused(cortex):
    with pytest.raises(InputError, match="cortex mask"):
        find_sulci(icosphere(3, 20), cortex=cortex)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(0, 3), st.floats(0, 30))
def test_every_basin_is_connected_and_its_pit_is_its_deepest_vertex(seed, ridge, area):
    links = edges(lumpy(0, order=3))
    depth = np.random.default_rng(seed).integers(0, 8, 642) / 2  # with many ties
    sulcal = depth > 0.6
    basins, pits = watershed(links, depth, sulcal, np.ones(642), ridge, area)
    np.testing.assert_array_equal(basins > 0, sulcal)
    np.testing.assert_array_equal(basins[pits], np.arange(len(pits)) + 1)
    assert (depth[sulcal] <= depth[pits][basins[sulcal] - 1]).all()
    assert (np.diff(depth[pits]) <= 0).all()
    parts = components(links[basins[links[:, 0]] == basins[links[:, 1]]], 642)
    assert len(np.unique(parts[sulcal])) == len(pits)
    bordering = basins[links[(basins[links] > 0).all(axis=1) & (basins[links[:, 0]] != basins[links[:, 1]])]]
    assert (np.bincount(basins)[bordering] >= area).all()


@pytest.mark.slow
def test_on_a_real_cortex_the_landmarks_lie_where_freesurfer_finds_sulci(data):
    from scipy.spatial import KDTree

    surface = read_surface(data / "cortex/subject1/lh.white")
    convexity, sulci = read_overlay(data / "cortex/subject1/lh.sulc", surface), find_sulci(surface)
    assert np.mean(convexity[sulci.pits] > 0) > 0.75
    assert np.mean(convexity[KDTree(surface.vertices).query(np.vstack(sulci.fundi))[1]] > 0) > 0.75
    assert 2 < sulci.gyrification_index < 3.2
