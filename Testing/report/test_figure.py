import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from brainform import InputError, io, morph
from brainform.io.subjects.template import default_template
from brainform.mesh import Surface
from brainform.plotting.cortex import plot_cortex
from brainform.plotting.outlines import outline
from brainform.plotting.painting import ColourScale, Painting
from brainform.plotting.surface_view import VIEWS, SurfaceView
from cortex_folders import ATLAS
from morph_shapes import cortex


@pytest.fixture
def draw(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def pixels(*arguments):
        assert (
            cli("figure", *arguments, "--cortex", default_template(tmp_path), "--dpi", 100, "-o", "a.png").status == 0
        )
        return np.asarray(Image.open("a.png").convert("RGB"), int)

    return pixels


def write_blobs(path):
    """Positive in the left frontal pole, and negative in the right occipital one."""
    affine = np.array([[-4.0, 0, 0, 80], [0, 4, 0, -116], [0, 0, 4, -60], [0, 0, 0, 1]])
    places = np.moveaxis(np.indices((41, 50, 38)), 0, -1) @ affine[:3, :3] + affine[:3, 3]
    near = [np.exp(-np.sum((places - centre) ** 2, axis=-1) / 700) for centre in ([-25, 58, 5], [28, -92, 5])]
    io.write_image(path, io.Image(8 * (near[0] - near[1]), affine))


@pytest.mark.slow
def test_each_blob_is_where_an_anatomist_expects_it(draw):
    write_blobs("zstat1.nii")
    pixels = draw("zstat1.nii", "--threshold", 3)
    warmth, (height, width) = pixels[..., 0] - pixels[..., 2], pixels.shape[:2]
    views, flats = warmth[: height // 4], warmth[height // 3 : height * 5 // 6]
    # The left's front is at the far left and, medially, near the middle; the right's back is between its two views.
    assert set(np.nonzero(views > 100)[1] * 8 // width) == {0, 3} and set(np.nonzero(views < -100)[1] * 8 // width) == {
        5,
        6,
    }
    assert np.nonzero(flats > 100)[1].max() < width / 4 and 0.5 < np.nonzero(flats < -100)[1].mean() / width < 0.65
    assert np.abs(draw("zstat1.nii", "--threshold", 9) @ [1, 0, -1])[: height * 5 // 6].max() < 10


@pytest.mark.slow
def test_maps_of_hemispheres_pair_up_and_labels_keep_their_colours(draw):
    for side, annot in ATLAS.items():
        io.write_annot(f"{side[0]}h.a.annot", annot)
        io.write_overlay(f"{side[0]}h.x", cortex(f"white_{side}").vertices[:, 1], cortex(f"white_{side}"))
    one, two = draw("rh.a.annot", "lh.a.annot"), draw("lh.x", "rh.x", "lh.a.annot", "rh.a.annot")
    assert two.shape[0] == 2 * one.shape[0] and draw("lh.x").shape[1] < 0.6 * one.shape[1]
    assert min(np.mean((one[..., k] > 120) & (one[..., 0] < 20)) for k in (1, 2)) > 0.1


@pytest.mark.slow
def test_vector_files_keep_their_text(cli, refused, draw, tmp_path):
    write_blobs("zstat1.nii")
    given = [
        "figure",
        "zstat1.nii",
        "--cortex",
        default_template(tmp_path),
        "--dpi",
        60,
        "--threshold",
        3,
        "--limit",
        7,
    ]
    assert cli(*given, "-o", "a.svg").status == cli(*given, "-o", "a.pdf").status == 0
    assert {"z", "\u22127", "\u22123", "3", "7", "Left lateral"} <= set(
        re.findall(r">([^<>]+)</text>", Path("a.svg").read_text("utf-8"))
    )
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    io.write_overlay("x.gii", np.ones((10242, 2)), Surface(cortex("white_left").vertices, cortex("white_left").faces))
    assert "--hemi" in refused("figure", "x.gii", *given[2:], "-o", "b.png")
    assert "--volume" in refused("figure", "x.gii", *given[2:], "--hemi", "left", "-o", "b.png")


@pytest.mark.parametrize(
    ("values", "ends"),
    [([-2, 0.1, 7.5], (-8, 8)), ([0, 1, 2.9], (0, 3)), ([-4, -1, 0], (-4, 0)), ([2.05, 2.5, 3], (2, 3))],
)
def test_the_scale_is_symmetric_unless_the_map_has_one_sign(values, ends):
    scale = ColourScale(Painting({"left": np.repeat(values, 50)}, ""))
    assert (scale.low, scale.high) == pytest.approx(ends)


def test_an_outline_follows_its_border():
    ball = morph.icosphere(4)
    ends = outline(ball.faces, 1 * (ball.vertices[:, 2] > 30)).segments_on(ball)
    assert np.abs(ends[..., 2] - 30).max() < 3
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(
        2 * np.pi * np.sqrt(100**2 - 30**2), rel=0.03
    )


def test_a_view_puts_each_pixel_where_its_extent_says():
    ball = morph.icosphere(3)
    view = SurfaceView.fitted(ball, VIEWS["left"], 60)
    left, _, bottom, _ = view.camera.extent
    rows, columns = np.divmod(view.covered, view.camera.width)
    places = view.at_pixels(ball.vertices)
    assert -places[:, 1] == pytest.approx(left + (columns + 0.5) * view.camera.pixel_mm, abs=1e-3)
    assert places[:, 2] == pytest.approx(bottom + (rows + 0.5) * view.camera.pixel_mm, abs=1e-3)
    assert (places[:, 0] < 0).all()  # the near side
    picture = view.render(np.full(3, 0.5))
    assert picture[view.camera.height // 2, view.camera.width // 2] == pytest.approx([128, 128, 128, 255], abs=2)
    assert not picture[[0, -1], :, 3].any() and not picture[:, [0, -1], 3].any()


@pytest.mark.parametrize(
    ("given", "keywords", "words"),
    [
        (np.ones(162), {}, "fits both hemispheres"),
        (np.ones(7), {}, "for 7 vertices"),
        ({"top": np.ones(162)}, {}, "keys"),
        ({"rh": np.ones(162)}, {"hemi": "left"}, "not drawn"),
        ({"left": np.ones((162, 2))}, {}, "`volume`"),
        (["lh.a", "rh.a"], {}, "a list cannot be drawn"),
        (None, {}, "cannot be drawn"),
        ({"left": np.ones(162)}, {"threshold": 3, "limit": 2}, "`limit`"),
        ({"left": np.ones(162)}, {"colours": "plaid"}, "no colour map"),
    ],
)
def test_a_map_that_cannot_be_placed_is_refused(tmp_path, given, keywords, words):
    for prefix in ("lh", "rh"):
        io.write_surface(tmp_path / f"{prefix}.inflated", morph.icosphere(2))
    with pytest.raises(InputError, match=words):
        plot_cortex(tmp_path, given, **keywords)
