import csv
import itertools
from pathlib import Path

import igl
import numpy as np
import pytest
from scipy import ndimage

from brainform import BrainFormWarning, io, morph
from brainform.io.overlays.stored import read_maps
from brainform.mesh.crossings import crossing_faces
from brainform.mesh.measures import distances_to
from brainform.mesh.surface import signed_volume
from brainform.mesh.voxels import voxelise
from morph_shapes import rotation
from remarks import by_code
from segmentations import THICKNESS, depth_in_white, hemisphere, pair
from study.cohorts import read_rows

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("here")]


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rebuilt(labels, affine):
    return morph.reconstruct(labels == 2, labels == 3, affine)


def saved(labels, affine, name="seg.nii.gz"):
    io.write_image(name, io.Image(np.asarray(labels), affine))
    return name


def assert_sound(result, between=1e-4):
    white, pial = result.white, result.pial
    assert np.array_equal(white.faces, pial.faces)
    assert len(white.vertices) - len(white.faces) // 2 == 2
    assert (
        np.unique(np.sort(white.faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0, return_counts=True)[1].max() == 2
    )
    assert 0 < signed_volume(white) < signed_volume(pial)
    both = np.vstack([white.faces, white.faces + len(white.vertices)])
    assert crossing_faces(np.vstack([white.vertices, pial.vertices]), both).mean() < between


@pytest.mark.parametrize("sizes", [(1, 1, 1), (0.5, 0.5, 0.5), (0.7, 1, 1.3), (1.5, 1.5, 1.5)])
def test_the_surfaces_are_the_true_ones_and_the_pial_enters_a_closed_sulcus(sizes):
    result = rebuilt(*hemisphere(sizes))
    assert_sound(result)
    assert result.defects == []
    assert np.abs(depth_in_white(result.white.vertices.T)).mean() < 0.25 * max(sizes)
    assert np.abs(result.thickness_mm - THICKNESS).mean() < 0.35 * max(*sizes, 1)
    assert distances_to(result.pial, np.array([[0, 0.3, z] for z in range(4, 12)], float)).max() < 0.7
    angles = np.degrees(igl.internal_angles(result.white.vertices, result.white.faces.astype(np.int64)))
    assert np.percentile(angles.min(axis=1), 1) > 25


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[1::2])
def test_the_order_and_direction_of_the_axes_do_not_matter(order):
    labels, affine = hemisphere()
    turned = affine[:, [*order, 3]]
    turned[:3, 3] += (labels.shape[order[0]] - 1) * turned[:3, 0]
    turned[:3, 0] *= -1
    other = rebuilt(labels.transpose(order)[::-1], turned)
    np.testing.assert_allclose(other.pial.vertices, rebuilt(labels, affine).pial.vertices, atol=1e-6)


def test_a_bridge_is_cut_and_a_tunnel_is_filled():
    labels, affine = hemisphere()
    whole = rebuilt(labels, affine)
    labels[20, 24:33, 31] = 2
    labels[:, 14, 20] = np.where(labels[:, 14, 20], 3, 0)
    result = rebuilt(labels, affine)
    places = {defect.action: defect.centre for defect in result.defects}
    assert len(result.defects) == 2
    np.testing.assert_allclose(places["cut a handle"], [0, 0, 11], atol=2.6)
    np.testing.assert_allclose(places["filled a tunnel"][1:], [-14, 0], atol=1)
    assert_sound(result)
    assert np.percentile(distances_to(whole.white, result.white.vertices), 95) < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_any_noise_leaves_sound_surfaces(seed):
    labels, affine = hemisphere()
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=labels.shape), 1)
    result = rebuilt(np.where((labels > 0) & (noise > 0.17), 5 - labels, labels), affine)
    assert len(result.defects) > 10
    assert_sound(result, between=3e-3)
    assert not crossing_faces(result.white.vertices, result.white.faces).any()


def test_coarse_voxels_and_large_defects_get_warnings():
    with pytest.warns(BrainFormWarning, match="2 mm are too coarse"):
        rebuilt(*hemisphere((2, 2, 2)))
    labels, affine = hemisphere()
    labels = np.pad(labels, ((0, 12), (0, 0), (0, 0)))
    labels[42:50, :8, :8] = 2
    with pytest.warns(BrainFormWarning, match="island of 512 mm3"):
        rebuilt(labels, affine)


def test_crossings_are_those_of_the_geometry():
    ball = morph.icosphere(3)
    faces = np.vstack([ball.faces, ball.faces + len(ball.vertices)])
    assert not crossing_faces(np.vstack([ball.vertices, 0.99 * ball.vertices]), faces).any()
    points = np.vstack([ball.vertices, ball.vertices @ rotation(0) + [100, 0, 0]])
    near, crossing = np.abs(points[faces].mean(axis=1)[:, 0] - 50), crossing_faces(points, faces)
    assert crossing[near < 2].all()
    assert not crossing[near > 12].any()


def write_segments(labels, affine, names):
    head = ["NRRD0004", "type: uchar", "dimension: 3", "sizes: {} {} {}".format(*labels.shape), "encoding: raw"]
    head += ["space: right-anterior-superior", "space directions: (1,0,0) (0,1,0) (0,0,1)"]
    head.append("space origin: ({},{},{})".format(*affine[:3, 3]))
    for k, (label, name) in enumerate(names.items()):
        head += [f"Segment{k}_Name:={name}", f"Segment{k}_Layer:=0", f"Segment{k}_LabelValue:={label + 100}"]
    with open("a.seg.nrrd", "wb") as file:  # noqa: PTH123
        file.write("\n".join([*head, "", ""]).encode() + np.where(labels, labels + 100, 0).astype("u1").tobytes("F"))
    return "a.seg.nrrd"


def test_every_scheme_of_labels_gives_the_same_hemispheres(cli):
    labels, affine = pair()
    summary = cli("reconstruct", saved(labels, affine), "-o", "aseg").summary
    assert (summary["warnings"], summary["lh"]["defects"], summary["rh"]["defects"]) == ([], 0, 0)
    white, pial = (io.read_surface(f"aseg/lh.{kind}.surf.gii") for kind in ("white", "pial"))
    assert np.abs(depth_in_white(white.vertices.T)).max() < 1  # the ventricle is filled
    assert pial.vertices[:, 2].min() > -18  # the cerebellum is left out
    np.testing.assert_allclose(io.read_surface("aseg/rh.white.surf.gii").vertices.mean(axis=0)[0], 40, atol=0.3)
    wall = ~io.read_annot("aseg/lh.cortex.label.gii", white).cortex()
    np.testing.assert_allclose(white.vertices[wall].mean(axis=0), [14.3, -13.5, -3.5], atol=1)

    names = {2: "Left-Cerebral-White-Matter", 3: "left cerebral cortex", 4: "Left lateral ventricle"}
    names |= {41: "WhiteMatter_R", 42: "Grey matter (right)", 7: "Left cerebellum white matter", 8: "Cerebellar cortex"}
    others = [
        [saved(np.where(labels == 3, 1024, np.where(labels == 2, 3007, labels)).astype("f4"), affine, "wmparc.nii")],
        [write_segments(labels, affine, names)],
        [saved(labels[:40] * 5, affine, "odd.nii"), "--white-matter", 10, "--grey-matter", 15, "--deep", 20],
    ]
    for k, arguments in enumerate(others):
        assert cli("reconstruct", *arguments, "--hemi", "left", "-o", k).summary.keys() & {"lh", "rh"} == {"lh"}
        np.testing.assert_allclose(io.read_surface(f"{k}/lh.pial.surf.gii").vertices, pial.vertices, atol=1e-4)
    regions = io.read_annot("0/lh.aparc.label.gii", white)
    assert {regions.names[k] for k in regions.labels[~wall]} == {"precentral"}


def test_an_image_without_orientation_has_depth_but_no_left_or_right(cli, refused):
    import nibabel as nib

    nib.save(nib.Nifti1Image(hemisphere()[0], None), "lost.nii")
    for command in ("reconstruct", "cortex"):
        assert "no orientation" in refused(command, "lost.nii", "-o", "out")
    assert cli("depth", "lost.nii", "-o", "a.gii").summary["max_depth_mm"] > 11


def test_one_hemisphere_without_a_side_gets_its_pial_depth_and_a_failure_is_refused(cli, refused):
    labels, affine = hemisphere()
    summary = cli("depth", saved(np.where(labels, labels - 1, 0), affine), "-o", "a.gii").summary
    assert summary["max_depth_mm"] > 11 and (summary["hemi"], summary["warnings"]) == (None, [])
    radius = np.linalg.norm(np.indices((50, 50, 50)) - 25, axis=0)
    saved((radius < 22).astype("u1") + (radius < 19), np.eye(4))
    assert "no pial surface could be made" in refused("depth", "seg.nii.gz", "-o", "b.gii")
    assert cli("depth", "seg.nii.gz", "--label", 1, 2, "-o", "b.gii").summary["max_depth_mm"] < 0.5


@pytest.mark.parametrize(("stated", "space"), [("unknown", "native"), ("MNI152NLin6Asym", "MNI152NLin6Asym")])
def test_what_is_written_states_its_space_side_and_unit(cli, stated, space):
    labels, affine = pair()
    labels[20, 24:33, 39] = 2
    io.write_image("seg.nii.gz", io.Image(labels, affine, space=stated))
    summary = cli("reconstruct", "seg.nii.gz", "--hemi", "left", "-o", "out").summary
    assert ("stereotaxic-size" in by_code(summary)) == (space != "native")
    cli("sulci", "seg.nii.gz", "--label", 2, 3, "-o", "sulci")
    for name in ("out/lh.white", "out/lh.pial", "sulci/surface", "sulci/hull"):
        surface = io.read_surface(Path(f"{name}.surf.gii").replace("unnamed.gii"))
        assert (surface.space.name, surface.hemisphere) == (space, "left")
        if name == "out/lh.white":
            maps = read_maps("out/lh.thickness.shape.gii", surface)
            wall = ~io.read_annot("out/lh.cortex.label.gii", surface).cortex()
            assert maps.quantity.unit == "mm" and wall.any() and np.nan_to_num(maps.values[wall]).mean() < 0.3
    for name in ("out/defects.csv", "sulci/pits.csv"):
        assert {row["space"] for row in read_rows(Path(name))} == {space}


def test_mirrored_labels_are_refused_and_cut_off_ones_get_a_warning(cli, refused):
    labels, affine = pair()
    for command in ("reconstruct", "cortex", "sulci"):
        assert "lie on the right" in refused(command, saved(labels[::-1], affine), "-o", "out")
    allowed = cli("reconstruct", "seg.nii.gz", "--hemi", "left", "--allow", "sides-swapped", "-o", "out")
    (warning,) = allowed.summary["warnings"]
    assert "lie on the right" in warning
    (warning,) = cli("reconstruct", saved(labels[:, 10:], affine), "--hemi", "left", "-o", "out").summary["warnings"]
    assert "cuts through the brain" in warning


def test_what_is_no_segmentation_of_a_cortex_is_refused(refused):
    labels, affine = hemisphere()
    scan = labels * 30 + np.random.default_rng(0).integers(0, 20, labels.shape, np.int16)
    ball = np.linalg.norm(np.indices((90, 90, 90)) - 45, axis=0)
    for data, flags, words in [
        (0 * labels, [], "only background"),
        (scan, [], "grey values"),
        (labels * 0.3, [], "fractions"),
        (labels.clip(max=1), [], "only the label 1"),
        (labels * 100, [], "no label was recognised as white matter"),
        (np.stack([labels] * 2, -1), [], "several volumes"),
        (labels, ["--white-matter", 3, "--grey-matter", 2], "does not surround"),
        (labels, ["--white-matter", 2], "only some"),
        (labels, ["--white-matter", 2, "--grey-matter", "rind"], "Choose among 2, 3"),
        (labels, ["--white-matter", 2, "--grey-matter", 3], "one hemisphere"),
        (labels, ["--hemi", "right"], "of the right hemisphere"),
        ((ball < 40).astype("u1") + (ball < 37), [], "the labels have no sides"),
    ]:
        message = refused("reconstruct", saved(data, affine), *flags, "-o", "out")
        assert words in message
        assert "seg.nii.gz" in message


def test_depth_on_a_segmentation_goes_into_closed_sulci(cli):
    labels, affine = pair()
    saved(labels, affine)
    assert cli("depth", "seg.nii.gz", "--label", 2, 3, "-o", "a.gii").summary["max_depth_mm"] > 11
    assert io.read_surface("a.surf.gii").vertices[:, 0].max() < 20
    assert cli("sulci", "seg.nii.gz", "-o", "both").summary["warnings"] == []
    assert io.read_surface("both/surface.surf.gii").vertices[:, 0].max() > 50
    assert (
        cli("depth", saved(np.isin(labels, (2, 3, 4)).astype("u1"), affine), "-o", "b.gii").summary["max_depth_mm"] < 5
    )


def test_a_batch_of_segmentations_gives_thickness_by_region(cli, tmp_path):
    labels, affine = hemisphere()
    labels[35:, 20:40, 8:18] = 0
    labels[(labels == 3) & (np.arange(56) < 28)[:, None]], labels[labels == 3] = 1022, 1024
    (tmp_path / "study.csv").write_text(f"id,subject\na,{saved(labels, affine)}\n")
    assert cli("batch", "cortex", "study.csv", "--hemi", "left", "-o", "all").status == 0
    with (tmp_path / "all/a/regions.csv").open() as file:
        thickness = {row["region"]: float(row["mean_thickness_mm"]) for row in csv.DictReader(file)}
    assert thickness == pytest.approx(dict.fromkeys(("cortex", "precentral", "postcentral"), THICKNESS), abs=0.4)
    assert (tmp_path / "all/a/lh.flat.surf.gii").exists()


def test_a_real_cortex_is_recovered_from_its_voxels(data):
    from brainform.mesh.measures import thickness

    white, pial = (io.read_surface(data / f"cortex/pycortex_S1/{name}_lh.gii") for name in ("wm", "pia"))
    affine = np.eye(4)
    affine[:3, 3] = pial.vertices.min(axis=0) - 2
    shape = tuple(np.ptp(pial.vertices, axis=0).astype(int) + 5)
    result = morph.reconstruct(*(voxelise(boundary, affine[:3, 3], 1, shape) for boundary in (white, pial)), affine)
    assert_sound(result)
    cortex = thickness(white, pial) > 0.5
    assert distances_to(result.white, white.vertices[cortex]).mean() < 0.25
    assert distances_to(result.pial, pial.vertices[cortex]).mean() < 0.35
