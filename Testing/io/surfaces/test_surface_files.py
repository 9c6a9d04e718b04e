import gzip
import re

import nibabel
import numpy as np
import pytest

from brainform import InputError
from brainform.io import read_overlay, read_surface, write_overlay, write_surface
from brainform.io.surfaces.freesurfer import make_footer
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from brainform.mesh.surface import signed_volume

# A box of six quadrangles, after a vertex that none of them uses.
POINTS = np.vstack([[9, 9, 9], np.array(list(np.ndindex(2, 2, 2))) * [2, 3, 4] - [1, 5, 7.5]])
QUADS = 1 + np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
TRIANGLES = QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
LPS = POINTS * [-1, -1, 1]


def lines(rows, form="{}"):
    return "".join(form.format(" ".join(map(str, row))) + "\n" for row in np.asarray(rows).tolist())


def three_bytes(numbers):
    return b"".join(int(number).to_bytes(3, "big") for number in np.ravel(numbers))


def vtk_text(cells):
    return f"# vtk DataFile Version 3.0\nbox\nASCII\nDATASET POLYDATA\nPOINTS 9 float\n{lines(LPS)}{cells}"


PLY = "ply\nformat ascii 1.0\nelement vertex 9\n" + "".join(f"property float {axis}\n" for axis in "xyz")
PLY += "element face 6\nproperty list uchar int vertex_indices\nend_header\n"
TEXTS = {
    "a.asc": f"#!ascii version of lh.box\n9 12\n{lines(POINTS, '{} 0')}{lines(TRIANGLES, '{} 0')}",
    "a.off": f"OFF\n# a box\n9 6 0\n{lines(LPS)}\n{lines(QUADS, '4 {} 255 0 0')}",
    "b.off": f"COFF 9 6 12\n{lines(LPS, '{} 1 1 1 1')}{lines(QUADS, '4 {}')}",
    "a.byu": "1 9 6 24\n1 6\n" + "".join(f"{x:12.5E}" for x in LPS.ravel()) + "\n" + lines((QUADS + 1) * [1, 1, 1, -1]),
    "mni.obj": f"P 0.3 0.3 0.4 10 1 9\n{lines(POINTS)}{lines(POINTS)}6\n0 1 1 1 1\n4 8 12 16 20 24\n{lines(QUADS)}",
    "normals.obj": lines(LPS, "v {}")
    + lines(np.ones((6, 3)), "vn {}")
    + lines([[f"{k + 1}//{n + 1}" for k in quad] for n, quad in enumerate(QUADS)], "f {}"),
    "relative.obj": f"# SPACE=RAS\n{lines(POINTS, 'v {}')}{lines(QUADS - 9, 'f {}')}",
    "quads.vtk": vtk_text(f"POLYGONS 6 30\n{lines(QUADS, '4 {}')}"),
    "strips.vtk": vtk_text(f"TRIANGLE_STRIPS 6 30\n{lines(QUADS[:, [0, 1, 3, 2]], '4 {}')}"),
    "a.ply": PLY + lines(LPS) + lines(QUADS, "4 {}"),
}
FILES = {name: text.encode() for name, text in TEXTS.items()}
FILES["lh.quads"] = b"\xff\xff\xff" + three_bytes([9, 6]) + (100 * POINTS).astype(">i2").tobytes() + three_bytes(QUADS)
FILES["lh.newquads"] = b"\xff\xff\xfd" + three_bytes([9, 6]) + POINTS.astype(">f4").tobytes() + three_bytes(QUADS)
STORAGE = {
    "plain": lambda name, raw: (name, raw),
    "upper case": lambda name, raw: (name.upper(), raw),
    "gzipped": lambda name, raw: (name + ".gz", gzip.compress(raw)),
}


def read_bytes(folder, name, raw):
    (folder / name).write_bytes(raw)
    return read_surface(folder / name)


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_box(tmp_path, name, storage):
    box = read_bytes(tmp_path, *STORAGE[storage](name, FILES[name]))
    np.testing.assert_allclose(box.vertices, POINTS, atol=1e-6)
    assert (len(box.faces), signed_volume(box)) == (12, pytest.approx(24))


@pytest.mark.parametrize("name", TEXTS)
def test_windows_text_is_read_alike(tmp_path, name):
    box = read_bytes(tmp_path, name, TEXTS[name].replace("\n", "\r\n").encode("utf-8-sig"))
    np.testing.assert_allclose(box.vertices, POINTS, atol=1e-6)


@pytest.mark.parametrize("name", [name for name in FILES if name not in ("normals.obj", "relative.obj")])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_truncated_file_is_refused(tmp_path, name, share):
    with pytest.raises(InputError, match=name):
        read_bytes(tmp_path, name, FILES[name][: int(share * len(FILES[name]))])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.asc", "9 12", "9000000000 12"),
        ("a.off", "9 6 0", "9 6000000000 0"),
        ("a.off", "4 1 2 4 3", "4 1 2 4 30"),
        ("a.byu", "1 9 6", "1 9000000000 6"),
        ("mni.obj", "1 9\n", "1 9000000000\n"),
        ("mni.obj", "20 24", "20 24000000000"),
        ("relative.obj", "v 9.0", "v nan"),
        ("relative.obj", "f -8", "f -80"),
        ("quads.vtk", "POINTS 9", "POINTS 2000000000"),
        ("quads.vtk", "POLYGONS 6 30", "POLYGONS 6 2000000000"),
        ("quads.vtk", "4 1 2 4 3", "400000 1 2 4 3"),
        ("quads.vtk", "4 1 2 4 3", "-4 1 2 4 3"),
        ("a.ply", "vertex 9", "vertex 9000000000"),
    ],
)
def test_a_false_count_or_index_is_refused(tmp_path, name, old, new):
    with pytest.raises(InputError, match=name):
        read_bytes(tmp_path, name, TEXTS[name].replace(old, new).encode())


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.vtk", b"\0\0\0\3\0\0\0\1", b"\xff\0\0\3\0\0\0\1"),
        ("a.vtp", b'NumberOfPolys="12"', b'NumberOfPolys="2000000000"'),
        ("a.vtp", b'NumberOfComponents="3"', b'NumberOfComponents="2000000000"'),
        ("a.stl", b"\x0c\0\0\0", b"\x0d\0\0\0"),
        ("a.gii", b'Dimensionality="2"', b'Dimensionality="2000000000"'),
    ],
)
def test_a_false_count_never_reaches_a_librarys_reader(tmp_path, name, old, new):
    write_surface(tmp_path / name, Surface(POINTS, TRIANGLES))
    with pytest.raises(InputError, match=r"does not hold|claims"):
        read_bytes(tmp_path, name, (tmp_path / name).read_bytes().replace(old, new))


@pytest.mark.parametrize("name", FILES)
def test_a_cut_or_smudged_file_is_refused_or_read_as_it_was(tmp_path, name):
    raw, rng = FILES[name], np.random.default_rng(0)
    whole = read_bytes(tmp_path, name, raw)
    stated_length = name not in ("normals.obj", "relative.obj")
    damaged = [raw[:end] for end in rng.integers(len(raw), size=40)] if stated_length else []
    digits = [found.start() for found in re.finditer(rb"[0-9]", raw)] if name in TEXTS else []
    damaged += [
        raw[:at] + junk + raw[at + 1 :] for junk in (b"x", b"\0") for at in rng.permutation(digits)[:20].tolist()
    ]
    for each in damaged:
        try:
            surface = read_bytes(tmp_path, name, each)
        except InputError as error:
            assert name in str(error)
        else:
            assert np.array_equal(surface.vertices, whole.vertices) and np.array_equal(surface.faces, whole.faces), each


@pytest.mark.parametrize(("scale", "unit"), [(1e-3, "m"), (1e3, "um")])
def test_other_units_are_refused_until_they_are_stated(cli, refused, tmp_path, scale, unit):
    write_surface(tmp_path / "a.gii", Surface(scale * POINTS, TRIANGLES))
    assert f"--unit {unit}" in refused("convert", tmp_path / "a.gii", "-o", tmp_path / "b.vtk")
    assert cli("convert", tmp_path / "a.gii", "--unit", unit, "-o", tmp_path / "b.vtk").status == 0
    np.testing.assert_allclose(read_surface(tmp_path / "b.vtk").vertices, POINTS, rtol=1e-6)
    np.testing.assert_allclose(read_surface(tmp_path / "a.gii", "mm").vertices, scale * POINTS, rtol=1e-6)


@pytest.mark.parametrize("across_mm", [0.0, 0.6, 12, 75, 1800])
def test_any_size_that_can_be_in_millimetres_is_read(tmp_path, across_mm):
    write_surface(tmp_path / "a.gii", Surface(across_mm * POINTS / np.ptp(POINTS, axis=0).max(), TRIANGLES))
    assert np.ptp(read_surface(tmp_path / "a.gii").vertices, axis=0).max() == pytest.approx(across_mm, rel=1e-5)


@pytest.mark.parametrize("encoding", ["ASCII", "B64BIN", "B64GZ"])
def test_every_gifti_encoding(tmp_path, encoding):
    parts = (POINTS.astype(np.float32), "pointset"), (TRIANGLES.astype(np.int32), "triangle")
    image = nibabel.GiftiImage(darrays=[nibabel.gifti.GiftiDataArray(*part, encoding=encoding) for part in parts])
    assert (read_bytes(tmp_path, "a.gii.gz", gzip.compress(image.to_bytes())).vertices == POINTS).all()


def test_a_freesurfer_surface_lines_up_with_its_scan_and_is_written_back_unshifted(tmp_path):
    axes = {"xras": [-1, 0, 0], "yras": [0, 0, -1], "zras": [0, 1, 0], "cras": [5, -18, 30]}
    geometry = {"head": [20], "valid": "1", "filename": "T1.mgz", "volume": [256] * 3, "voxelsize": [1] * 3, **axes}
    nibabel.freesurfer.write_geometry(tmp_path / "lh.white", POINTS, TRIANGLES, volume_info=geometry)
    surface = read_surface(tmp_path / "lh.white")
    np.testing.assert_allclose(surface.vertices, POINTS + axes["cras"])
    write_surface(tmp_path / "lh.copy", surface)
    np.testing.assert_allclose(nibabel.freesurfer.read_geometry(tmp_path / "lh.copy")[0], POINTS)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_accented_names_in_a_freesurfer_surface_are_no_obstacle(tmp_path, encoding):
    footer = make_footer({"filename": ["SCAN"], "cras": ["5", "0", "0"]})
    write_surface(tmp_path / "lh.white", Surface(POINTS, TRIANGLES))
    raw = (tmp_path / "lh.white").read_bytes().replace(b"BrainForm", "Åsa".encode(encoding))
    surface = read_bytes(tmp_path, "lh.pial", raw + footer.replace(b"SCAN", "Åsa_à.mgz".encode(encoding)))
    np.testing.assert_array_equal(surface.vertices, np.add(POINTS, [5, 0, 0]))
    write_surface(tmp_path / "a.gii", surface)
    assert nibabel.load(tmp_path / "a.gii").darrays[0].meta["VolGeomFname"] == "Åsa_à.mgz"


def test_a_freesurfer_surface_names_no_user_or_time(tmp_path):
    write_surface(tmp_path / "lh.white", Surface(POINTS, TRIANGLES))
    assert nibabel.freesurfer.read_geometry(tmp_path / "lh.white", read_stamp=True)[2] == "created by BrainForm"


def test_an_overlay_is_not_a_surface_and_belongs_to_one_mesh(tmp_path):
    write_overlay(tmp_path / "lh.sulc", np.arange(9.0), Surface(POINTS, TRIANGLES))
    with pytest.raises(InputError, match="per-vertex values"):
        read_surface(tmp_path / "lh.sulc")
    with pytest.raises(InputError, match=r"9 vertices.* 12"):
        read_overlay(tmp_path / "lh.sulc", icosphere(0))


@pytest.mark.slow
def test_real_files(data):
    folder = data / "formats/surfaces"
    assert read_surface(folder / "brainbrowser.brain-surface.obj.gz").faces.shape == (163840, 3)
    cubes = [read_surface(folder / "freesurferformats" / name) for name in ("cube.ply", "cube.off", "cube_quads.byu")]
    assert all((cube.vertices == cubes[0].vertices).all() and len(cube.faces) == 12 for cube in cubes)
