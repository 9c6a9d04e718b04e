import numpy as np
import pytest

from brainform import InputError, mesh, morph
from brainform.mesh.cleaning import clean, nearest_where_unused


def triangle_soup(surface, faces):
    return mesh.Surface(surface.vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3))


@pytest.mark.parametrize("only_closing_seams", [False, True])
def test_the_vertex_map_leads_each_copy_to_its_place_and_an_unused_vertex_to_the_nearest(only_closing_seams):
    ball = morph.icosphere(1)
    soup = triangle_soup(ball, ball.faces)
    given = mesh.Surface(np.vstack([1.01 * ball.vertices[7], soup.vertices]), np.vstack([[1, 1, 2], soup.faces + 1]))
    cleaned = clean(given, only_closing_seams=only_closing_seams)
    points = cleaned.surface.vertices
    assert len(points) == len(ball.vertices) and np.flatnonzero(~cleaned.kept_faces).tolist() == [0]
    assert np.array_equal(points, given.vertices[cleaned.kept_vertices])
    assert cleaned.vertex_map[0] == -1 and np.array_equal(points[cleaned.vertex_map[1:]], soup.vertices)
    assert np.array_equal(points[nearest_where_unused(cleaned.vertex_map, given, cleaned.surface)[0]], ball.vertices[7])


def test_seams_of_an_open_surface_can_be_left_as_cuts():
    ball = morph.icosphere(1)
    soup = triangle_soup(ball, ball.faces[1:])
    assert len(clean(soup).surface.vertices) == len(ball.vertices)
    assert len(clean(soup, only_closing_seams=True).surface.vertices) == len(soup.vertices)


def test_a_flap_that_leaves_the_inside_undefined_is_refused_and_repair_removes_it():
    ball = morph.icosphere(2)
    flap = [*ball.faces[0, :2], len(ball.vertices)]
    surface = mesh.Surface(np.vstack([ball.vertices, [200, 200, 200]]), np.vstack([ball.faces, flap]))
    with pytest.raises(InputError, match="loose flaps"):
        mesh.solid_from_surface(surface)
    assert mesh.solid_from_surface(mesh.repair(surface).surface).changes == ()
