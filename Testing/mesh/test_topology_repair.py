import numpy as np
import pytest
from scipy import ndimage

from brainform import InputError, _kernels, io, mesh, morph
from brainform.mesh import Surface
from brainform.mesh.surface import signed_volume
from brainform.mesh.topology import analyze_topology
from brainform.utils.runtime import runtime
from morph_shapes import sheet, torus
from segmentations import hemisphere


def boundary(region):
    return Surface(*_kernels.mesh.isosurface(region.ravel() - 0.5, region.shape, runtime()))


def assert_repaired(repaired, given):
    topology, kept = analyze_topology(repaired.surface), repaired.origins >= 0
    assert (topology.euler, topology.pieces, topology.flip.any()) == (2, 1, False)
    assert len(topology.border) + len(topology.non_manifold_edges) + len(topology.non_manifold_vertices) == 0
    assert signed_volume(repaired.surface) > 0
    assert np.array_equal(repaired.surface.vertices[kept], given.vertices[repaired.origins[kept]])


def test_a_bridge_is_cut_and_a_tunnel_is_plugged_and_nothing_else_changes():
    region = hemisphere()[0] == 2
    region[20, 24:33, 31], region[:, 14, 20] = True, False
    given = boundary(region)
    repaired = mesh.repair(given)
    assert_repaired(repaired, given)
    assert [defect.action for defect in repaired.defects] == ["removed a handle"] * 2
    lost = np.delete(given.vertices, repaired.origins[repaired.origins >= 0], axis=0)
    from_bridge, from_tunnel = (np.linalg.norm(x, axis=1) for x in (lost - [20, 28, 31], lost[:, 1:] - [14, 20]))
    assert np.minimum(from_bridge / 4, from_tunnel / 2).max() < 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_any_mixture_of_defects_is_repaired(seed):
    random, labels = np.random.default_rng(seed), np.pad(hemisphere()[0], 1)
    noisy = boundary(
        (labels == 2) ^ ((labels > 0) & (ndimage.gaussian_filter(random.normal(size=labels.shape), 1) > 0.17))
    )
    faces = random.permutation(noisy.faces)[30:]
    faces[:50] = faces[:50, ::-1]
    fins = np.column_stack([faces[100:110, :2], faces[110:120, 0]])
    given = Surface(noisy.vertices, np.vstack([faces, fins, faces[200:205]]))
    repaired = mesh.repair(given)
    assert_repaired(repaired, given)
    assert signed_volume(repaired.surface) == pytest.approx(signed_volume(noisy), rel=0.06)


def test_a_sphere_is_left_alone_and_a_ring_is_cut_once():
    ball = morph.icosphere(3)
    repaired = mesh.repair(ball)
    assert repaired.defects == []
    assert np.array_equal(repaired.surface.faces, ball.faces)
    repaired = mesh.repair(torus())
    assert_repaired(repaired, torus())
    assert len(repaired.defects) == 1


def test_a_sheet_and_two_hemispheres_are_refused():
    ball = morph.icosphere(2)
    two = Surface(np.vstack([ball.vertices, ball.vertices + 300]), np.vstack([ball.faces, ball.faces + 162]))
    for given, words in ((sheet(), "open sheet"), (two, "one hemisphere at a time")):
        with pytest.raises(InputError, match=words):
            mesh.repair(given)


def test_a_refusal_names_the_command_that_ends_it(cli, refused, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    io.write_surface("lh.white", torus(40))
    for command in ("sphere", "cut", "flatten"):
        assert "brainform repair" in refused(command, "lh.white", "-o", "out.vtk")
    summary = cli("repair", "lh.white", "-o", "lh.mended", "--defects", "defects.csv").summary
    assert summary["actions"] == {"removed a handle": 1}
    assert "numbered anew" in summary["notes"][-1]
    assert "lh,removed a handle" in (tmp_path / "defects.csv").read_text()
    assert cli("sphere", "lh.mended", "-o", "lh.sphere").status == 0
