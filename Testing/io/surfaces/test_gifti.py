"""GIFTI's spaces, metadata and sparse arrays, in files that nibabel writes and reads."""

import base64
import itertools
import re
import tracemalloc
import warnings

import nibabel
import numpy as np
import pytest
from nibabel.gifti import GiftiCoordSystem, GiftiDataArray, GiftiImage

from brainform import BrainFormWarning, InputError, io, morph
from brainform.io.overlays.contents import holds
from brainform.io.overlays.overlay import write_each
from brainform.io.surfaces.metadata import Frames
from morph_shapes import lumpy

SHAPE, CRAS = lumpy(150, 0), np.array([7.5, -21, 12])
TURN = np.array([[0.8, -0.6, 0], [0.6, 0.8, 0], [0, 0, 1]])  # of a scan that is not conformed
AXES = TURN @ [[-1, 0, 0], [0, 0, 1], [0, -1, 0]]
TKR = (SHAPE.vertices - CRAS) @ TURN
TO_SCANNER = nibabel.affines.from_matvec(TURN, CRAS)
VOLGEOM = {f"VolGeom{a}_{b}": str(x) for a, v in zip("XYZC", [*AXES.T, CRAS]) for b, x in zip("RAS", v)}
ZEROED = {**VOLGEOM, "VolGeomC_R": "0", "VolGeomC_A": "0", "VolGeomC_S": "0"}


def save(path, points, meta=None, system=None, more=()):
    arrays = [GiftiDataArray(np.float32(points), "pointset", meta=meta, coordsys=system)]
    nibabel.save(GiftiImage(darrays=[*arrays, GiftiDataArray(np.int32(SHAPE.faces), "triangle"), *more]), path)
    return path


@pytest.mark.parametrize(
    ("points", "meta", "system", "doubt"),
    [
        (TKR, VOLGEOM, GiftiCoordSystem(0, 3, np.diag([1.1, 1.1, 1.1, 1])), ""),  # mris_convert
        (TKR, VOLGEOM, GiftiCoordSystem(0, 1, TO_SCANNER), ""),
        (TKR, None, GiftiCoordSystem(0, 1, TO_SCANNER), ""),
        (SHAPE.vertices, VOLGEOM, GiftiCoordSystem(1, 0, np.linalg.inv(TO_SCANNER)), ""),  # --to-scanner
        (SHAPE.vertices, VOLGEOM, GiftiCoordSystem(3, 3, np.eye(4)), "was not added"),  # Workbench
        (SHAPE.vertices, ZEROED, GiftiCoordSystem(0, 1, TO_SCANNER), "there already"),
        (SHAPE.vertices, None, GiftiCoordSystem(0, 4, TO_SCANNER), "not applied"),
    ],
)
def test_points_reach_the_scanner_and_never_move_again(tmp_path, points, meta, system, doubt):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        surface = io.read_surface(save(tmp_path / "lh.white.surf.gii", points, meta, system))
        assert [doubt in str(each.message) for each in told] == [True] * bool(doubt)
        io.write_surface(tmp_path / "same.gii", surface)
        np.testing.assert_allclose(nibabel.load(tmp_path / "same.gii").darrays[0].data, points, atol=1e-3)
        for names in itertools.product(("a.gii", "lh.a", "a.vtk"), repeat=2):
            again = surface
            for name in names:
                io.write_surface(tmp_path / name, again)
                again = io.read_surface(tmp_path / name)
                np.testing.assert_allclose(again.vertices, SHAPE.vertices, atol=1e-3, err_msg=str(names))


def test_freesurfer_gets_its_own_coordinates_and_geometry_back(tmp_path):
    io.write_surface(tmp_path / "lh.white", io.read_surface(save(tmp_path / "a.gii", TKR, VOLGEOM)))
    points, _, geometry = nibabel.freesurfer.read_geometry(tmp_path / "lh.white", read_metadata=True)
    np.testing.assert_allclose(points, TKR, atol=1e-3)
    np.testing.assert_allclose([geometry["cras"], geometry["xras"]], [CRAS, AXES[:, 0]])


def test_a_sphere_stays_about_the_origin(cli, tmp_path):
    white, ball = io.read_surface(save(tmp_path / "a.gii", TKR, VOLGEOM)), morph.icosphere(2)
    io.write_surface(tmp_path / "lh.sphere", ball, like=white, anatomical=False)
    for source, output in (("lh.sphere", "b.gii"), ("b.gii", "lh.sphere.reg"), ("lh.sphere.reg", "c.vtk")):
        cli("convert", tmp_path / source, "-o", tmp_path / output)
        np.testing.assert_allclose(io.read_surface(tmp_path / output).vertices, ball.vertices, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "side"), [("lh.white", "Left"), ("sub-1_hemi-R_pial.surf.gii", "Right"), ("s.R.pial.vtk", "Right")]
)
def test_outputs_say_what_workbench_needs(cli, tmp_path, name, side):
    io.write_surface(tmp_path / name, SHAPE)
    cli("inflate", tmp_path / name, "-o", tmp_path / "Inflated.gii", "--sulc", tmp_path / "sulc.shape.gii")
    cli("sphere", tmp_path / name, "-o", tmp_path / "Spherical.gii")
    cli("convert", tmp_path / name, "-o", tmp_path / "Anatomical.gii")
    for kind in ("Inflated", "Spherical", "Anatomical"):
        meta = nibabel.load(tmp_path / f"{kind}.gii").darrays[0].meta
        assert (meta["AnatomicalStructurePrimary"], meta["GeometricType"]) == (f"Cortex{side}", kind)
    assert nibabel.load(tmp_path / "sulc.shape.gii").meta["AnatomicalStructurePrimary"] == f"Cortex{side}"


def test_a_sparse_array_goes_to_its_vertices(tmp_path):
    arrays = [GiftiDataArray(np.int32([9, 2]), "node index"), GiftiDataArray(np.float32([1.5, 2.5]), "shape")]
    nibabel.save(GiftiImage(darrays=arrays), tmp_path / "a.gii")
    values = io.read_overlay(tmp_path / "a.gii", SHAPE)
    assert (values[9], values[2], np.isnan(values).sum()) == (1.5, 2.5, 148)


def test_normals_are_not_values_and_a_second_surface_is_told(tmp_path):
    assert holds(save(tmp_path / "a.gii", TKR, more=[GiftiDataArray(np.float32(TKR), "vector")])) == "surface"
    with pytest.warns(BrainFormWarning, match="several surfaces"):
        io.read_surface(save(tmp_path / "a.gii", TKR, more=[GiftiDataArray(np.float32(TKR), "pointset")]))


def as_text(path, order, per_line):
    words = [f"{x}" + " \n"[(k + 1) % per_line == 0] for k, x in enumerate(TKR.ravel())]
    path.write_text(
        '<GIFTI Version="1.0" NumberOfDataArrays="1"><DataArray Intent="NIFTI_INTENT_NONE" Encoding="ASCII" '
        f'DataType="NIFTI_TYPE_FLOAT32" ArrayIndexingOrder="{order}" Dimensionality="2" Dim0="150" Dim1="3" '
        f'Endian="LittleEndian"><Data>{"".join(words)}</Data></DataArray></GIFTI>'
    )
    return path


@pytest.mark.parametrize("per_line", [1, 3, 7, 150])
def test_text_is_read_by_rows_however_its_lines_break_and_refused_by_columns(tmp_path, per_line):
    values = io.read_overlay(as_text(tmp_path / "a.gii", "RowMajorOrder", per_line), SHAPE)
    np.testing.assert_allclose(values, TKR, rtol=1e-6)
    with pytest.raises(InputError, match="column-major"):
        io.read_overlay(as_text(tmp_path / "a.gii", "ColumnMajorOrder", per_line), SHAPE)


def test_every_coordinate_system_is_read_and_written_again(tmp_path):
    text = save(tmp_path / "a.gii", TKR, system=GiftiCoordSystem(0, 1, TO_SCANNER)).read_bytes()
    second = GiftiCoordSystem(0, 3, np.diag([2.0, 2, 2, 1])).to_xml()
    (tmp_path / "a.gii").write_bytes(text.replace(b"<Data>", second + b"<Data>", 1))
    io.write_surface(tmp_path / "b.gii", io.read_surface(tmp_path / "a.gii"))
    np.testing.assert_allclose(io.read_surface(tmp_path / "b.gii").vertices, SHAPE.vertices, atol=1e-3)
    targets = re.findall("<TransformedSpace>NIFTI_XFORM_(.*?)<", (tmp_path / "b.gii").read_text())
    assert targets == ["SCANNER_ANAT", "TALAIRACH"]


def test_a_lost_array_is_refused(tmp_path):
    text = save(tmp_path / "a.gii", TKR).read_text()
    (tmp_path / "a.gii").write_text(text.replace('NumberOfDataArrays="2"', 'NumberOfDataArrays="3"'))
    with pytest.raises(InputError, match="states 3 arrays, but holds 2"):
        io.read_surface(tmp_path / "a.gii")


def test_a_long_series_is_written_a_map_at_a_time(tmp_path):
    ball, count = morph.icosphere(5), 200
    maps = (np.full(len(ball.vertices), float(k)) for k in range(count))
    tracemalloc.start()
    write_each(tmp_path / "a.func.gii", maps, count, ball, "scan", Frames(tr_s=2.0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.25 * (tmp_path / "a.func.gii").stat().st_size
    assert (nibabel.load(tmp_path / "a.func.gii").agg_data() == np.arange(count)).all()


@pytest.fixture
def long_values(tmp_path):
    ball, values = morph.icosphere(4), np.random.default_rng(0).normal(size=(2562, 3)).astype(np.float32)
    io.write_overlay(tmp_path / "a.gii", values, ball)

    def read(change):
        (tmp_path / "b.gii").write_text(change((tmp_path / "a.gii").read_text()))
        return io.read_overlay(tmp_path / "b.gii", ball)

    return values, read


@pytest.mark.parametrize(
    "change",
    [
        lambda text: re.sub(r"([\w+/]{76})", "\\1\r\n  ", text),
        lambda text: re.sub(r"([\w+/]{76})", "\\1&#13;", text),
        lambda text: text.replace("<Data>", "<Data><![CDATA[").replace("</Data>", "]]></Data>"),
        lambda text: text.replace("<Data>", f"<!-- <Data>{'A' * 5000}</Data> --><Data>"),
        lambda text: text.replace("<GIFTI ", '<GIFTI xmlns="urn:gifti" '),
        lambda text: text.replace("LittleEndian", "GIFTI_ENDIAN_LITTLE").replace("INTENT_SHAPE", "INTENT_TTEST"),
    ],
)
def test_any_spelling_of_the_xml_gives_the_same_values(long_values, change):
    values, read = long_values
    np.testing.assert_array_equal(read(change), values)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('Dim0="2562"', 'Dim0="2561"'),
        ('Dim0="2562"', 'Dim0="2563"'),
        ('Dim0="2562"', 'Dim0="99999999999999"'),
        ('Dim0="2562"', 'Dim0="-1"'),
        ('Dim0="2562"', ""),
        ("FLOAT32", "FLOAT64"),
        ("FLOAT32", "COMPLEX64"),
        ("LittleEndian", "MiddleEndian"),
        ("GZipBase64Binary", "Base64Binary"),
        ("GZipBase64Binary", "ExternalFileBinary"),
        ("RowMajorOrder", "AnyOrder"),
        ("INTENT_SHAPE", "INTENT_SHAPF"),
        ("<Data>", "<Data>AAAA"),
        ("</Data>", "</Data><Data></Data>"),
    ],
)
def test_an_array_that_belies_its_header_is_refused(long_values, old, new):
    with pytest.raises(InputError, match=r"b\.gii: .*(array|data|buffer)"):
        long_values[1](lambda text: text.replace(old, new, 1))


@pytest.mark.parametrize("encoding", ["Base64Binary", "ExternalFileBinary"])
def test_big_endian_columns(tmp_path, encoding):
    raw = TKR.astype(">f8").tobytes("F")
    (tmp_path / "a.dat").write_bytes(b"skip" + raw)
    (tmp_path / "a.gii").write_text(
        f'<GIFTI><DataArray Intent="NIFTI_INTENT_NONE" Encoding="{encoding}" DataType="NIFTI_TYPE_FLOAT64" '
        'ArrayIndexingOrder="ColumnMajorOrder" Dimensionality="2" Dim0="150" Dim1="3" Endian="BigEndian" '
        'ExternalFileName="a.dat" ExternalFileOffset="4">'
        f"<Data>{base64.b64encode(raw).decode() * (encoding == 'Base64Binary')}</Data></DataArray></GIFTI>"
    )
    np.testing.assert_array_equal(io.read_overlay(tmp_path / "a.gii", SHAPE), TKR)
    if encoding == "ExternalFileBinary":
        (tmp_path / "a.dat").write_bytes(raw)
        with pytest.raises(InputError, match="cut short"):
            io.read_overlay(tmp_path / "a.gii", SHAPE)
