import numpy as np
import pytest

from brainform import BrainFormWarning, InputError, allow, collect_diagnostics, io, morph
from brainform.mesh import Surface
from brainform.mesh.icosphere import subdivide
from brainform.mesh.pose import mirrored
from brainform.mesh.spheres import unit
from cortex_folders import ATLAS, subject_of, write_fsaverage, write_templateflow
from morph_shapes import assert_covers_once, cortex, lumpy, random_ball, rotation, waves

pytestmark = pytest.mark.slow


def feature(points):
    return waves(points, 1, 2.5) + waves(points, 2, 7)


def test_a_known_rotation_and_warp_are_undone():
    target, true, turn = morph.icosphere(5), random_ball(20000, 2), rotation(3)
    warped = true.vertices + 0.05 * np.column_stack([waves(true.vertices, seed, 1.5) for seed in (3, 4, 5)])
    moving = Surface(80 * warped / np.linalg.norm(warped, axis=1, keepdims=True) @ turn, true.faces)
    arguments = moving, 3 * feature(true.vertices) + 1, target, feature(target.vertices / 100)
    rigid, full = morph.register(*arguments, morph.RegisterOptions(rigid=True)), morph.register(*arguments)
    before, after = (
        np.linalg.norm(stage.sphere.vertices - 100 * true.vertices, axis=1).mean() for stage in (rigid, full)
    )
    assert np.abs(rigid.rotation - turn).max() < 0.08
    assert after < 0.4 * before < 3
    assert full.correlation > full.rigid_correlation
    assert_covers_once(full.sphere)


@pytest.mark.parametrize("seed", range(2))
def test_a_fine_mesh_full_of_slivers_aligns_as_well_as_a_regular_one(seed):
    ball, target = subdivide(subdivide(random_ball(3000, seed))), morph.icosphere(5)
    split, centres = ball.faces[::2], len(ball.vertices) + np.arange(len(ball.faces[::2]))
    fans = [np.column_stack([split[:, k - 1], split[:, k], centres]) for k in range(3)]
    points = unit(np.vstack([unit(ball.vertices), unit(ball.vertices)[split].mean(axis=1)]))

    def correlation(sphere):
        moved = unit(unit(sphere.vertices) + 0.15 * np.sin(3 * unit(sphere.vertices)[:, [1, 2, 0]]))
        return morph.register(sphere, waves(moved, 1, 4), target, waves(target.vertices / 100, 1, 4)).correlation

    assert correlation(Surface(points, np.vstack([ball.faces[1::2], *fans]))) > correlation(target) - 0.003 > 0.98


@pytest.mark.parametrize("seed", range(2))
def test_the_last_bits_in_which_processors_differ_change_nothing(seed):
    rng, ball, target = np.random.default_rng(seed), random_ball(3000, seed), morph.icosphere(4)
    features = feature(ball.vertices @ rotation(seed)) + waves(ball.vertices, 9, 4), feature(target.vertices / 100)
    blurred = [values * rng.normal(1, 3e-16, values.shape) for values in features]
    first, second = (morph.register(ball, own, target, theirs).sphere for own, theirs in (features, blurred))
    assert (features[0] != blurred[0]).any()
    assert np.array_equal(first.vertices, second.vertices)


def test_features_that_cannot_match_are_reported():
    ball = morph.icosphere(4)
    one, other = (waves(ball.vertices / 100, seed, 14) for seed in (1, 2))
    with pytest.warns(BrainFormWarning, match="match poorly"):
        morph.register(ball, one, ball, other, morph.RegisterOptions(rigid=True))
    with pytest.raises(InputError, match="varying"):
        morph.register(ball, one, ball, 0 * other)


@pytest.mark.filterwarnings("ignore:the features")
@pytest.mark.parametrize("seed", range(12))
def test_no_features_and_no_stiffness_make_a_fold(seed, tmp_path):
    rng, target = np.random.default_rng(seed), morph.icosphere(4)
    ball = random_ball([12, 300, 5000, 30_000][seed % 4], seed)
    if seed % 3 == 0 and seed:
        ball = morph.sphere(lumpy(len(ball.vertices), seed, 0.3))

    def drawn(points):
        smooth = waves(points / np.linalg.norm(points[0]), rng.integers(99), rng.uniform(1, 12))
        return [smooth, np.sign(smooth - np.median(smooth)), np.exp(2 * smooth), rng.normal(size=len(points))][
            rng.integers(4)
        ]

    options = morph.RegisterOptions(stiffness=[0.01, 0.01, 0.05, 1, 1000][seed % 5])
    registered = morph.register(ball, drawn(ball.vertices), target, drawn(target.vertices), options)
    io.write_surface(tmp_path / "lh.sphere.reg", registered.sphere, anatomical=False)
    assert_covers_once(io.read_sphere(tmp_path / "lh.sphere.reg"))


def test_a_sphere_that_has_a_few_folds_comes_out_without():
    ball = morph.icosphere(5)
    points = ball.vertices.copy()
    points[ball.faces[::5000, 0]] = points[ball.faces[::5000, 1:]].sum(axis=1) - points[ball.faces[::5000, 0]]
    values = feature(ball.vertices / 100)
    assert_covers_once(morph.register(Surface(points, ball.faces), values, ball, values).sphere)


def test_the_other_hemisphere_and_the_other_sign_are_told_by_the_features_alone():
    ball, sulc = cortex("sphere_left"), morph.inflate(cortex("white_left")).sulc
    turned = Surface(ball.vertices @ rotation(1), ball.faces)
    with pytest.raises(InputError, match="hemispheres differ"):
        morph.register(turned, sulc, mirrored(ball), sulc, morph.RegisterOptions(rigid=True))
    with allow("hemisphere-mismatch"), pytest.warns(BrainFormWarning, match="hemispheres differ"):
        across = morph.register(turned, sulc, mirrored(ball), sulc)
    assert np.linalg.norm(across.sphere.vertices - mirrored(ball).vertices, axis=1).mean() < 1
    assert np.linalg.norm(turned.vertices @ across.rotation.T - mirrored(ball).vertices, axis=1).max() < 2
    opposite = morph.register(turned, sulc, ball, -sulc)
    assert [each.code for each in opposite.diagnostics] == ["feature-sign-reversed"]
    assert np.linalg.norm(opposite.sphere.vertices - ball.vertices, axis=1).mean() < 1


@pytest.mark.parametrize(("write", "side"), [(write_fsaverage, "left"), (write_templateflow, "right")])
def test_a_subject_finds_its_side_and_its_place_in_a_template(cli, refused, tmp_path, write, side):
    white, true = subject_of(0, side)
    io.write_surface(tmp_path / "surface.gii", white)
    io.write_surface(tmp_path / "ball.gii", Surface(morph.sphere(white).vertices @ rotation(0), white.faces))
    given = ["register", tmp_path / "ball.gii", "--surface", tmp_path / "surface.gii", "-o", tmp_path / "out.gii"]
    folder = write(tmp_path / "template")
    summary = cli(*given, "--template", folder).summary
    assert (summary["hemi"], summary["warnings"], summary["folded_triangles"]) == (side, [], 0)
    registered = io.read_sphere(tmp_path / "out.gii")
    assert np.median(np.linalg.norm(registered.vertices - true.vertices, axis=1)) < 2.5
    other = "left" if side == "right" else "right"
    assert "hemispheres differ" in refused(*given, "--template", folder, "--hemi", other)
    assert io.read_template(folder, side).cortex.mean() == pytest.approx(np.mean(ATLAS[side].labels > 0), abs=0.01)


def test_a_templates_sulc_may_have_the_hcps_sign():
    (white, true), mean = subject_of(1, "left"), cortex("white_left")
    template = morph.Template(cortex("sphere_left"), mean, -morph.inflate(mean).sulc)
    registered = morph.register_to_template(morph.sphere(white), white, template)
    assert np.median(np.linalg.norm(registered.sphere.vertices - true.vertices, axis=1)) < 2.5


def test_a_registration_that_failed_is_refused():
    white, ball = subject_of(1, "left")[0], morph.icosphere(5)
    template = morph.Template(ball, sulc=np.random.default_rng(0).normal(size=len(ball.vertices)))
    with collect_diagnostics(), pytest.raises(InputError, match="registration-failed"):
        morph.register_to_template(morph.sphere(white), white, template)


def test_what_is_no_template_is_refused(refused, tmp_path):
    io.write_surface(tmp_path / "lh.sphere", morph.icosphere(2))
    given = ["register", tmp_path / "lh.sphere", "-o", tmp_path / "out.gii"]
    assert "--surface and --template" in refused(*given)
    empty = tmp_path / "tpl-fsLR"
    empty.mkdir()
    (empty / "tpl-fsLR_hemi-L_den-32k_sphere.surf.gii").touch()
    given += ["--surface", tmp_path / "lh.sphere", "--template", empty]
    assert "templateflow get" in refused(*given)
    (empty / "template.json").write_text('{"format": 2}')
    assert "later BrainForm" in refused(*given)


def test_real_subjects_get_their_own_labels_from_fsaverage5(data):
    cortex, scores = data / "cortex", []
    for hemi, surface, annot in [
        ("lh", "subject1/lh.white", "subject1/lh.aparc.annot"),
        ("rh", "nfmrix/rh.smoothwm.surf.gii", "nfmrix/rh.aparc.annot"),
    ]:
        white, template = (
            io.read_surface(cortex / surface),
            io.read_template(cortex / "fsaverage5", {"lh": "left", "rh": "right"}[hemi]),
        )
        own, atlas = (
            io.read_annot(cortex / annot, white),
            io.read_annot(cortex / f"fsaverage5/label/{hemi}.aparc.annot", template.sphere),
        )
        registered = morph.register_to_template(morph.sphere(white), white, template).sphere
        carried = morph.resample(atlas.labels, template.sphere, registered, labels=True)
        scores.append(np.mean((np.array(atlas.names)[carried] == np.array(own.names)[own.labels])[own.cortex()]))
    assert min(scores) > 0.905
