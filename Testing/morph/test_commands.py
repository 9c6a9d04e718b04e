"""SurfaceMorph from the terminal, read back with nibabel."""

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nibabel import freesurfer

from brainform import InputError, io, morph
from brainform.io import Annot, read_annot, read_patch, write_annot
from brainform.io.overlays.regions import named
from brainform.mesh import Surface
from morph_shapes import assert_covers_once, assert_one_to_one, cortex, lumpy, waves

GEOMETRY = {
    "head": [2, 0, 20], "valid": "1  # volume info valid", "filename": "orig.mgz", "volume": [256, 256, 256],
    "voxelsize": [1, 1, 1], "xras": [-1, 0, 0], "yras": [0, 0, -1], "zras": [0, 1, 0], "cras": [5, -18, 12],
}  # fmt: skip


@pytest.fixture
def white(tmp_path):
    freesurfer.write_geometry(
        tmp_path / "lh.white", cortex("white_left").vertices, cortex("white_left").faces, "x", GEOMETRY
    )
    return tmp_path / "lh.white"


@pytest.fixture
def small(tmp_path):
    io.write_surface(tmp_path / "small.gii", lumpy(800, 1))
    return tmp_path / "small.gii"


@pytest.mark.slow
def test_freesurfer_outputs_keep_the_volume_geometry(cli, white, tmp_path):
    assert cli("inflate", white, "-o", tmp_path / "lh.inflated", "--sulc", tmp_path / "lh.sulc").status == 0
    assert cli("sphere", white, "-o", tmp_path / "lh.sphere", "--latitude", tmp_path / "lh.lat").status == 0
    inflated, sphere = (freesurfer.read_geometry(tmp_path / name, True) for name in ("lh.inflated", "lh.sphere"))
    assert inflated[2]["cras"].tolist() == sphere[2]["cras"].tolist() == GEOMETRY["cras"]
    assert np.allclose(inflated[0].mean(axis=0), cortex("white_left").vertices.mean(axis=0), atol=1e-3)
    assert_covers_once(Surface(*sphere[:2]))
    assert np.allclose(
        100 * np.sin(np.radians(freesurfer.read_morph_data(tmp_path / "lh.lat"))), sphere[0][:, 2], atol=1e-3
    )
    assert 2 < freesurfer.read_morph_data(tmp_path / "lh.sulc").std() < 8


@pytest.mark.parametrize("suffix", [".gii", ".vtk", ".vtp", ".ply", ".obj"])
def test_every_format_stores_the_coordinates_that_were_checked(cli, small, tmp_path, suffix):
    assert cli("sphere", small, "-o", tmp_path / f"sphere{suffix}").summary["folded_triangles"] == 0
    stored = io.read_surface(tmp_path / f"sphere{suffix}").vertices.astype(np.float32)
    assert np.array_equal(stored, morph.sphere(io.read_surface(small)).vertices)


@pytest.mark.slow
def test_cut_flatten_and_measure(cli, white, tmp_path):
    patch, flat = tmp_path / "lh.cut.patch.3d", tmp_path / "lh.flat.patch.3d"
    assert cli("cut", white, "-o", patch).summary["hemi"] == "left"
    points = np.frombuffer(patch.read_bytes(), [("number", ">i4"), ("xyz", ">f4", 3)], offset=8)
    assert np.allclose(points["xyz"], cortex("white_left").vertices[np.abs(points["number"]) - 1], atol=1e-4)
    assert 100 < (points["number"] < 0).sum() < 1000
    assert cli("flatten", white, "--patch", patch, "-o", flat).summary["warnings"] == []
    assert cli("flatten", white, "-o", tmp_path / "flat.gii").status == 0
    vertices, faces = nib.load(tmp_path / "flat.gii").agg_data()
    assert len(vertices) == 10242
    assert_one_to_one(Surface(vertices, faces))
    summary = cli("distortion", white, flat, "-o", tmp_path / "out").summary
    assert summary["distance_10mm_pct"] == cli("distortion", white, tmp_path / "flat.gii").summary["distance_10mm_pct"]
    assert (summary["kind"], summary["folded_triangles"], summary["outline_crosses_itself"]) == ("flat", 0, False)
    assert np.isfinite(nib.load(tmp_path / "out" / "area_log2.shape.gii").agg_data()).sum() == len(points)
    assert (tmp_path / "out" / "distortion.png").read_bytes().startswith(b"\x89PNG")


def test_saved_curves_give_the_same_cuts_back(cli, white, tmp_path):
    curves, surface = tmp_path / "cuts.mrk.json", io.read_surface(white)
    cli("cut", white, "-o", tmp_path / "a.3d", "--save-curves", curves)
    assert cli("cut", white, "-o", tmp_path / "b.3d", "--curves", curves).status == 0
    assert (read_patch(tmp_path / "a.3d", surface) == read_patch(tmp_path / "b.3d", surface)).mean() > 0.98


def test_an_annot_gives_the_wall_or_a_region(cli, refused, white, tmp_path):
    surface, annot = io.read_surface(white), tmp_path / "lh.aparc.annot"
    wall = morph.cut(surface, morph.CutOptions(radial_cuts=0)).wall & (surface.vertices[:, 2] > 10)
    labels = np.where(wall, 0, 1 + (surface.vertices[:, 1] > 10))
    write_annot(annot, Annot(labels, ("unknown", "back", "front"), np.array([[25, 5, 25], [9, 0, 0], [0, 9, 0]])))
    assert cli("cut", white, "--annot", annot, "-o", tmp_path / "a.3d").summary["wall_vertices"] == pytest.approx(
        wall.sum(), rel=0.05
    )
    assert cli("flatten", white, "--region", annot, "--region-names", "front", "-o", tmp_path / "b.gii").status == 0
    assert (labels[io.read_surface(tmp_path / "b.gii").faces] == 2).mean() > 0.99
    assert "unknown, back, front" in refused("cut", white, "--region", annot, "-o", tmp_path / "c.3d")


def test_register_and_resample(cli, small, tmp_path):
    ball, surface = morph.sphere(io.read_surface(small)), io.read_surface(small)
    sphere, values, annot = tmp_path / "sphere.gii", tmp_path / "values.gii", tmp_path / "half.annot"
    io.write_surface(sphere, ball)
    io.write_overlay(values, waves(ball.vertices / 100, 0, 2), ball)
    write_annot(
        annot, Annot((ball.vertices[:, 2] > 0).astype(int), ("south", "north"), np.array([[9, 0, 0], [0, 9, 0]]))
    )
    same = "--target", sphere, "--target-feature", values
    assert cli("register", sphere, "--feature", values, *same, "-o", tmp_path / "reg.gii").summary["correlation"] > 0.99
    assert np.linalg.norm(io.read_surface(tmp_path / "reg.gii").vertices - ball.vertices, axis=1).mean() < 0.7

    regular = morph.icosphere(3)
    for source, name, kind in [
        (values, "a.gii", "values"),
        (annot, "b.label.gii", "labels"),
        (small, "c.gii", "surface"),
    ]:
        assert cli("resample", source, "--sphere", sphere, "--ico", 3, "-o", tmp_path / name).summary["kind"] == kind
    assert np.corrcoef(io.read_overlay(tmp_path / "a.gii", regular), waves(regular.vertices / 100, 0, 2))[0, 1] > 0.99
    assert (
        named(read_annot(tmp_path / "b.label.gii", regular), {"north"}) == (regular.vertices[:, 2] > 0)
    ).mean() > 0.93
    assert np.allclose(
        np.ptp(io.read_surface(tmp_path / "c.gii").vertices, axis=0), np.ptp(surface.vertices, axis=0), rtol=0.1
    )


def test_bad_input_names_its_file(cli, refused, white, small, tmp_path):
    out, patch, short = tmp_path / "out.gii", tmp_path / "lh.patch.3d", tmp_path / "short.3d"
    cli("cut", white, "-o", patch)
    short.write_bytes(patch.read_bytes()[:999])
    (tmp_path / "lh.short").write_bytes(white.read_bytes()[:5000])
    for command in ("inflate", "sphere", "cut", "flatten"):
        for name in ("lh.short", "lh.absent", "short.3d"):
            assert name in refused(command, tmp_path / name, "-o", out)
    assert "short.3d: the file is cut short" in refused("flatten", white, "--patch", short, "-o", out)
    assert "10242 vertices, but the surface has 800" in refused("flatten", small, "--patch", patch, "-o", out)
    assert "still closed" in refused("flatten", small, "--patch", small, "-o", out)
    assert "small.gii: this surface is not a sphere" in refused(
        "resample", small, "--sphere", small, "--ico", 2, "-o", out
    )
    assert "--target or --ico" in refused("resample", small, "--sphere", small, "-o", out)


@given(st.integers(0, 10**6))
def test_a_damaged_patch_is_read_or_refused(tmp_path_factory, seed):
    surface, path, rng = lumpy(200, 0), tmp_path_factory.mktemp("patch") / "lh.patch.3d", np.random.default_rng(seed)
    whole = (surface.vertices[:, 0] > 0)[surface.faces].all(axis=1)
    io.write_patch(path, surface, whole)
    raw = np.frombuffer(path.read_bytes(), np.uint8).copy()
    raw[rng.integers(0, rng.choice([12, len(raw)]), 2)] = rng.integers(0, 256, 2)
    path.write_bytes(raw.tobytes())
    try:
        assert read_patch(path, surface).shape == whole.shape
    except InputError as refusal:
        assert refusal.path == path
