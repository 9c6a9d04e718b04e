import nibabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from brainform import InputError
from brainform.io import read_overlay, write_overlay
from brainform.io.surfaces.surface import write_surface
from brainform.mesh.icosphere import icosphere

MESH = icosphere(0)
NAMES = ["a.shape.gii", "lh.depth", "a.vtk", "a.vtp", "a.csv", "a.tsv"]
VALUES = np.linspace(-1.5, 30.25, 12)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@given(values=arrays(np.float32, 12, elements=st.floats(width=32, allow_infinity=False, allow_subnormal=False)))
def test_values_come_back_with_their_gaps(tmp_path_factory, name, values):
    path = tmp_path_factory.mktemp("overlay") / name
    write_overlay(path, values, MESH)
    np.testing.assert_allclose(read_overlay(path, MESH), values, rtol=1e-6)


def test_other_libraries_read_what_is_written(tmp_path):
    for name in ("lh.depth", "a.gii", "a.csv"):
        write_overlay(tmp_path / name, VALUES, MESH, "depth_mm")
    np.testing.assert_allclose(nibabel.freesurfer.read_morph_data(tmp_path / "lh.depth"), VALUES, rtol=1e-6)
    np.testing.assert_allclose(nibabel.load(tmp_path / "a.gii").agg_data(), VALUES, rtol=1e-6)
    np.testing.assert_allclose(np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)["depth_mm"], VALUES, 1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_values_of_another_mesh_or_cut_short_are_refused(tmp_path, name):
    with pytest.raises(InputError, match="12 vertices"):
        write_overlay(tmp_path / name, VALUES, icosphere(1))
    write_overlay(tmp_path / name, VALUES, MESH)
    with pytest.raises(InputError, match=f"{name}.*12 vertices"):
        read_overlay(tmp_path / name, icosphere(1))
    raw = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(raw[: len(raw) * 2 // 3])
    with pytest.raises(InputError, match=name):
        read_overlay(tmp_path / name, MESH)


def test_a_table_sorted_and_saved_by_a_spreadsheet_keeps_its_vertices(tmp_path):
    rows = "".join(f"{k},5;{k};{-k}\r\n" for k in reversed(range(12)))
    (tmp_path / "a.csv").write_bytes(f"depth;Vertex;other\r\n{rows}".encode("utf-8-sig"))
    np.testing.assert_array_equal(read_overlay(tmp_path / "a.csv", MESH).T, [np.arange(12) + 0.5, -np.arange(12)])


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [("vertex,a", "{next},1", "from 0 once"), ("id,a", "{k},1", "no column vertex"), ("vertex", "{k}", "of values")],
)
def test_a_table_that_does_not_say_which_vertex_has_what_is_refused(tmp_path, header, row, cause):
    (tmp_path / "a.csv").write_text("\n".join([header, *(row.format(k=k, next=k + 1) for k in range(12)), ""]))
    with pytest.raises(InputError, match=cause):
        read_overlay(tmp_path / "a.csv", MESH)


@pytest.mark.parametrize(("name", "shape"), [("a.mgh", (42, 1, 1)), ("a.MGZ", (42, 1, 1, 2)), ("a.nii.gz", (14, 1, 3))])
def test_values_stored_as_a_volume(tmp_path, name, shape):
    values = np.random.default_rng(0).normal(size=(42, *shape[3:])).astype(np.float32)
    kind = nibabel.Nifti1Image if "nii" in name else nibabel.MGHImage
    nibabel.save(kind(values.reshape(shape, order="F"), np.eye(4)), tmp_path / name)
    assert np.array_equal(read_overlay(tmp_path / name, icosphere(1)), values)


@pytest.mark.parametrize("name", ["b.func.gii", "b.mgz", "b.csv"])
def test_several_maps_are_resampled_together(cli, refused, tmp_path, name):
    ball, values = icosphere(1), np.random.default_rng(0).normal(size=(42, 3))
    write_overlay(tmp_path / "a.gii", values, ball)
    write_surface(tmp_path / "ball.gii", ball)
    command = ("resample", tmp_path / "a.gii", "--sphere", tmp_path / "ball.gii", "--ico", 1, "-o")
    assert cli(*command, tmp_path / name).status == 0
    np.testing.assert_allclose(read_overlay(tmp_path / name, ball), values, atol=1e-4)
    assert "cannot hold 3 maps" in refused(*command, tmp_path / "lh.curv")
