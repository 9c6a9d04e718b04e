import gc
import weakref

import numpy as np
import pytest

from brainform import morph
from brainform.mesh import Surface
from brainform.mesh.surface import signed_volume
from brainform.mesh.topology import analyze_topology


def test_a_surface_does_not_change_with_the_arrays_that_it_was_given():
    ball = morph.icosphere(1)
    vertices, faces = ball.vertices.copy(), ball.faces.copy()
    views = vertices.view(), faces.view()
    for view in views:
        view.flags.writeable = False
    made = Surface(vertices, faces), Surface(*views)
    vertices[:], faces[:] = 0, 0
    for surface in made:
        assert np.array_equal(surface.vertices, ball.vertices)
        assert np.array_equal(surface.faces, ball.faces)


def test_a_survey_serves_the_maps_of_a_surface_and_ends_with_them():
    ball = morph.icosphere(2)
    topologies = []
    for holes in range(20):  # each array may take the last one's address
        surface = Surface(ball.vertices, np.delete(ball.faces, range(holes), axis=0))
        assert analyze_topology(Surface(2 * surface.vertices, surface.faces)) is analyze_topology(surface)
        assert len(analyze_topology(surface).piece) == len(ball.faces) - holes
        topologies.append(weakref.ref(analyze_topology(surface)))
        del surface
    gc.collect()
    assert [reference() for reference in topologies] == [None] * 20


def test_the_volume_of_an_icosahedron_anywhere_and_either_way_round():
    solid = morph.icosphere(0)
    side = np.linalg.norm(np.subtract(*solid.vertices[solid.faces[0, :2]]))
    volume = 5 * (3 + 5**0.5) / 12 * side**3
    assert signed_volume(Surface(solid.vertices + 1e6, solid.faces)) == pytest.approx(volume)
    assert signed_volume(Surface(solid.vertices, solid.faces[:, ::-1])) == pytest.approx(-volume)
