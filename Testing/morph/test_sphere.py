import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import InputError, morph, running
from brainform.mesh import Surface
from morph_shapes import assert_covers_once, cortex, lumpy, random_ball, rotation, torus


@given(st.integers(4, 900), st.integers(0, 10**6), st.floats(0, 0.5))
def test_any_closed_mesh_covers_the_sphere_once(count, seed, height):
    assert_covers_once(morph.sphere(lumpy(count, seed, height)))


def test_a_ball_maps_to_itself():
    ball = random_ball(3000, 1)
    mapped = morph.sphere(Surface(40 * ball.vertices + 7, ball.faces))
    assert np.linalg.norm(mapped.vertices - 100 * ball.vertices, axis=1).mean() < 1


@pytest.mark.slow
def test_a_cortex_maps_alike_in_any_pose_and_better_than_by_the_paper(recwarn):
    white, turn = cortex("white_left"), rotation(1)
    mapped, turned = morph.sphere(white), morph.sphere(Surface(white.vertices @ turn + 50, white.faces))
    assert_covers_once(mapped)
    assert np.linalg.norm(turned.vertices - mapped.vertices @ turn, axis=1).mean() < 0.5
    published = morph.distortion(white, morph.sphere(white, morph.MapOptions(method="fischl1999"))).summary
    default = morph.distortion(white, mapped).summary
    assert default["distance_10mm_pct"] < published["distance_10mm_pct"] < 18
    assert published["folded_triangles"] < 200
    assert any("folded triangles" in str(note.message) for note in recwarn) == (published["folded_triangles"] > 0)


def test_size_matters_only_through_the_radii():
    mesh = lumpy(2500, 2)
    small = morph.sphere(Surface(mesh.vertices / 8, mesh.faces), morph.MapOptions(near_mm=10 / 8, far_mm=30 / 8))
    assert np.linalg.norm(small.vertices - morph.sphere(mesh).vertices, axis=1).mean() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("make", [morph.sphere, lambda mesh: morph.inflate(mesh).surface])
def test_the_thread_count_changes_no_byte(make):
    results = set()
    for threads in (1, 3):
        with running(threads=threads):
            results.add(make(lumpy(6000, 3)).vertices.tobytes())
    assert len(results) == 1


def test_inward_winding_unused_vertices_and_collapsed_edges():
    mesh = lumpy(600, 4)
    vertices = np.vstack([[[0, 0, 0]], mesh.vertices])
    faces = mesh.faces[:, ::-1] + 1
    vertices[faces[::50, 0]] = vertices[faces[::50, 1]]
    mapped = morph.sphere(Surface(vertices, faces))
    assert np.array_equal(mapped.faces, faces)
    assert_covers_once(mapped, sign=-1)
    assert np.corrcoef(mapped.vertices[1:, 0], mesh.vertices[:, 0])[0, 1] > 0.8  # not mirrored


def test_holes_pieces_and_handles_are_counted():
    mesh = lumpy(300, 5)
    with pytest.raises(InputError, match=rf"1 hole \(see vertex ({'|'.join(map(str, mesh.faces[0]))}) at"):
        morph.sphere(Surface(mesh.vertices, mesh.faces[1:]))
    with pytest.raises(InputError, match="2 separate pieces"):
        morph.sphere(
            Surface(np.vstack([mesh.vertices, mesh.vertices + 200]), np.vstack([mesh.faces, mesh.faces + 300]))
        )
    with pytest.raises(InputError, match="1 handle"):
        morph.sphere(torus())


def test_a_small_handle_is_located():
    ball = morph.icosphere(4)
    centres = ball.vertices[ball.faces].mean(axis=1)
    place = np.array([60.0, -80, 0])
    a, b = (np.linalg.norm(centres - place - [0, 0, shift], axis=1).argmin() for shift in (-8, 8))
    p, q = ball.faces[a], ball.faces[b][::-1]
    tube = [face for k in range(3) for face in ([p[k], p[(k + 1) % 3], q[(k + 1) % 3]], [p[k], q[(k + 1) % 3], q[k]])]
    with pytest.raises(InputError, match="1 handle") as refusal:
        morph.sphere(Surface(ball.vertices, np.vstack([np.delete(ball.faces, [a, b], axis=0), tube])))
    assert np.linalg.norm(ball.vertices[int(re.search(r"vertex (\d+)", str(refusal.value))[1])] - place) < 25


def test_a_handle_is_located_on_an_open_second_piece():
    ball, ring = morph.icosphere(2), torus()
    count = len(ball.vertices)
    both = Surface(np.vstack([ball.vertices, ring.vertices + 300]), np.vstack([ball.faces, ring.faces[1:] + count]))
    with pytest.raises(InputError, match=r"2 separate pieces.*1 hole.*1 handle") as refusal:
        morph.sphere(both)
    assert count <= int(re.search(r"handle \(see vertex (\d+)", str(refusal.value))[1]) < len(both.vertices)


def test_latitude_and_longitude():
    ball = morph.icosphere(2)
    latitude, longitude = np.radians(morph.latitude_longitude(Surface(ball.vertices / 2 + 9, ball.faces)))
    rebuilt = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    assert np.allclose(100 * np.column_stack(rebuilt), ball.vertices)
    with pytest.raises(InputError, match="not a sphere"):
        morph.latitude_longitude(lumpy(100, 0))
