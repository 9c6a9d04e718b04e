"""Our PLY reader gives back any mesh that an independent library writes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform.io import read_surface


@given(
    seed=st.integers(0, 2**32 - 1),
    sizes=st.lists(st.integers(3, 6), min_size=1, max_size=12),
    order=st.sampled_from(["text", "<", ">"]),
    coordinate=st.sampled_from(["f4", "f8", "i2"]),
    index=st.sampled_from(["i4", "u4", "u2", "u1"]),
    name=st.sampled_from(["vertex_indices", "vertex_index"]),
)
def test_what_plyfile_writes_is_read(tmp_path_factory, seed, sizes, order, coordinate, index, name):
    plyfile = pytest.importorskip("plyfile")
    rng = np.random.default_rng(seed)
    points = rng.uniform(-90, 90, (20, 3)).astype(coordinate)
    vertices = np.zeros(len(points), [("red", "u1"), *((axis, coordinate) for axis in "xyz"), ("quality", "f4")])
    vertices["x"], vertices["y"], vertices["z"] = points.T
    polygons = [rng.permutation(len(points))[:size] for size in sizes]
    faces = np.array([(7, polygon, 0.5) for polygon in polygons], [("flags", "i2"), (name, object), ("area", "f8")])
    elements = [
        plyfile.PlyElement.describe(vertices, "vertex"),
        plyfile.PlyElement.describe(faces, "face", val_types={name: index}),
    ]
    path = tmp_path_factory.mktemp("ply") / "a.ply"
    plyfile.PlyData(elements, text=order == "text", byte_order="=" if order == "text" else order).write(str(path))

    surface = read_surface(path)
    np.testing.assert_allclose(surface.vertices, points * [-1, -1, 1], rtol=1e-15)
    fans = [[polygon[0], polygon[k - 1], polygon[k]] for polygon in polygons for k in range(2, len(polygon))]
    np.testing.assert_array_equal(surface.faces, fans)
