"""The paper's method, on shapes whose projection is folded or crowded."""

import numpy as np
import pytest

from brainform import _kernels, morph, running
from brainform.mesh import Surface
from brainform.utils.runtime import runtime
from morph_shapes import assert_covers_once, assert_one_to_one, coarse_cortex, cortex, lumpy, random_ball, sheet

PAPER = morph.MapOptions(method="fischl1999")


def scroll(turns):
    """The sheet wound up: exactly developable, and folded by any projection."""
    x, y, _ = sheet().vertices.T
    radius = 60 / (2 * np.pi * turns)
    return Surface(np.column_stack([radius * np.cos(x / radius), radius * np.sin(x / radius), y]), sheet().faces)


@pytest.mark.parametrize("turns", [0.8, 1.0, 1.5])
def test_a_scroll_unrolls(turns):
    flat = morph.flatten(scroll(turns), options=PAPER).surface
    assert_one_to_one(flat)
    assert np.abs(flat.vertices - (sheet().vertices - sheet().vertices.mean(axis=0))).max() < 1


def test_a_cut_cortex_lies_flat_without_folds():
    white = coarse_cortex("white_left")
    flat = morph.flatten(white, morph.cut(white).patch, PAPER).surface
    figures = morph.distortion(white, flat).summary
    assert figures["folded_triangles"] == 0 and figures["distance_10mm_pct"] < 13 and figures["area_log2"] < 0.25


def test_a_bent_tube_covers_the_sphere_once():
    """Its centre lies outside it."""
    ball = morph.icosphere(3)
    x, y, z = ball.vertices.T / 100
    bent = np.column_stack([(30 + 12 * x) * np.cos(2 * y), (30 + 12 * x) * np.sin(2 * y), 12 * z])
    assert_covers_once(morph.sphere(Surface(bent, ball.faces), PAPER))


@pytest.mark.parametrize(("count", "seed"), [(4, 0), (12, 1), (200, 2), (1500, 3)])
def test_slivers_and_tiny_meshes_cover_the_sphere_once(count, seed):
    assert_covers_once(morph.sphere(lumpy(count, seed, 0.3), PAPER))


def test_a_ball_maps_to_itself():
    ball = random_ball(1000, 1)
    mapped = morph.sphere(Surface(40 * ball.vertices + 7, ball.faces), PAPER)
    assert np.linalg.norm(mapped.vertices - 100 * ball.vertices, axis=1).mean() < 1


@pytest.mark.slow
def test_the_thread_count_changes_no_byte():
    results = set()
    for threads in (1, 3):
        with running(threads=threads):
            results.add(morph.sphere(cortex("white_left"), PAPER).vertices.tobytes())
    assert len(results) == 1


def test_the_kernel_refuses_a_mesh_without_area():
    line = np.outer(np.arange(3.0), [1, 0, 0])
    with pytest.raises(ValueError, match="no area"):
        _kernels.morph.unfold_as_published(line, np.array([[0, 1, 2]], np.int32), False, runtime())
