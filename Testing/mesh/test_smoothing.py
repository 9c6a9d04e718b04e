import numpy as np
import pytest

from brainform import InputError, mesh, morph
from brainform.mesh.smoothing import smooth_polyline


@pytest.mark.parametrize("fwhm", [15, 40])
def test_a_spherical_harmonic_decays_as_the_heat_equation_says(fwhm):
    sphere = morph.icosphere(4)
    x, y, _ = sphere.vertices.T / 100
    harmonic = (x + 1j * y) ** 4
    variance = fwhm**2 / (8 * np.log(2))
    smoothed = mesh.smooth(harmonic.real, sphere, fwhm_mm=fwhm)
    assert smoothed.shape == x.shape
    gain = smoothed @ harmonic.real / (harmonic.real @ harmonic.real)
    assert -np.log(gain) == pytest.approx(4 * 5 * variance / (2 * 100**2), rel=0.03)


def test_maps_are_smoothed_apart_and_missing_values_neither_fill_nor_spread():
    sphere = morph.icosphere(3)
    level = np.where(sphere.vertices[:, 0] > 50, np.nan, 3)
    noise = np.random.default_rng(0).normal(size=len(level))
    both = mesh.smooth(np.column_stack([level, noise]), sphere, 30)
    assert np.allclose(both[:, 0], level, equal_nan=True)
    assert np.array_equal(both[:, 1], mesh.smooth(noise, sphere, 30))
    assert np.array_equal(mesh.smooth(level, sphere, 0), level, equal_nan=True)


@pytest.mark.parametrize(("count", "fwhm"), [(41, 10), (42, -1), (42, np.nan), (42, np.inf)])
def test_a_map_of_another_mesh_or_an_impossible_width_is_refused(count, fwhm):
    with pytest.raises(InputError):
        mesh.smooth(np.ones(count), morph.icosphere(1), fwhm)


def test_a_zigzag_becomes_straight_but_for_its_ends_and_junctions():
    zigzag = np.column_stack([np.arange(6.0), (-1.0) ** np.arange(6), np.zeros(6)])
    assert smooth_polyline(zigzag, 1)[:, 1].tolist() == [1, 0, 0, 0, 0, -1]
    forked = np.array([[2, 1], [0, 1], [3, 2], [3, 4], [2, 5]])
    assert smooth_polyline(zigzag, 1, forked)[:, 1].tolist() == [1, 0, 1, 0, 1, -1]
    assert np.array_equal(smooth_polyline(zigzag[:1], 3), zigzag[:1])
