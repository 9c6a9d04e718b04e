"""The mesh on which group maps lie, and the registrations that bring the subjects there."""

import numpy as np
import pytest

from brainform import InputError, collect_diagnostics, group, io, morph
from brainform.datasets.fsaverage import fsaverage5
from brainform.group import registration
from brainform.group.sphere_store import STORE
from brainform.group.template_mesh import template_anatomy
from brainform.io.overlays.stored import read_maps
from brainform.mesh import Surface
from cortex_folders import ATLAS, write_fsaverage
from hand_made_studies import compared, gathered, make_study, record
from morph_shapes import random_ball, rotation, waves
from study.cohorts import read_rows

pytestmark = pytest.mark.slow

SPHERE, WHITE = fsaverage5("sphere_left"), fsaverage5("white_left")
SITE = WHITE.vertices[np.linalg.norm(WHITE.vertices - [-40, 5, 50], axis=1).argmin()]
PLANTED = np.linalg.norm(WHITE.vertices - SITE, axis=1) < 12
CORTEX = ATLAS["left"].labels > 0


def write_cortex(folder, k, cortex=CORTEX):
    """fsaverage5 with its vertices in an order of the subject's own. In group b, a patch is 1 mm thicker."""
    rng = np.random.default_rng(k)
    order = rng.permutation(len(SPHERE.vertices))
    sphere = Surface(SPHERE.vertices[order], np.argsort(order)[SPHERE.faces])
    io.write_surface(folder / f"s{k}/lh.sphere.reg.surf.gii", sphere, anatomical=False)
    thickness = cortex * rng.normal(2.5 + PLANTED * (k % 2), 0.05)
    for name, values in (("thickness", thickness), ("depth", rng.normal(size=len(order))), ("curv", thickness)):
        io.write_overlay(folder / f"s{k}/lh.{name}.shape.gii", values[order], sphere, name)


def test_group_maps_lie_on_the_templates_mesh_and_clusters_in_its_coordinates(tmp_path):
    folder, template = make_study(tmp_path / "study"), write_fsaverage(tmp_path / "average")
    lesion = np.linalg.norm(WHITE.vertices - [-50, -40, 0], axis=1) < 15
    for k in range(8):
        write_cortex(folder, k, CORTEX & ~(lesion & (k == 2)))
        record(folder / f"s{k}", "cortex", inputs={"template": sorted(template.rglob("?h.*"))})
    depth, thickness = gathered(folder)[0].maps
    assert (depth.name, thickness.unit) == ("depth", "mm")
    counts = np.isfinite(thickness.read()).sum(axis=0)
    assert (counts[CORTEX & ~lesion] == 8).all() and np.median(counts[lesion]) == 7 and np.median(counts[~CORTEX]) == 0

    compared(folder, tmp_path / "out", maps=["thickness"], fwhm_mm=0)
    change, p = (read_maps(tmp_path / f"out/lh.thickness.{name}.shape.gii", WHITE) for name in ("difference", "p"))
    assert change.values[CORTEX] == pytest.approx(1.0 * PLANTED[CORTEX], abs=0.2)
    assert (change.structure, str(change.quantity), str(p.quantity)) == ("CortexLeft", "mm", "p")
    cluster = read_rows(tmp_path / "out/clusters.csv")[0]
    peak = [float(cluster[f"{axis}_mm"]) for axis in "xyz"]
    assert (cluster["space"], cluster["region"]) == ("MNI305", "front")
    assert peak == pytest.approx(WHITE.vertices[int(cluster["peak"][3:])], abs=0.06)
    assert np.linalg.norm(peak - SITE) < 12


def test_a_coarser_mesh_is_the_templates_own_first_vertices(tmp_path):
    anatomy = template_anatomy(write_fsaverage(tmp_path), "left", 3)
    assert anatomy.folded.vertices == pytest.approx(WHITE.vertices[:642], abs=0.01)
    assert len(anatomy.mesh.faces) == 1280 and (np.linalg.det(anatomy.mesh.vertices[anatomy.mesh.faces]) > 0).all()


def test_a_vertexs_area_is_shared_out_so_that_finer_meshes_do_not_seem_smaller(tmp_path):
    folder = make_study(tmp_path, 4)
    for k in range(4):
        ball = morph.icosphere(3 + k % 2)
        io.write_surface(folder / f"s{k}/registered.surf.gii", ball, anatomical=False)
        io.write_overlay(
            folder / f"s{k}/area.shape.gii", np.full(len(ball.vertices), 900 / len(ball.vertices)), ball, "area_mm2"
        )
    assert gathered(folder, ico=2)[0].maps[0].read().sum(axis=1) == pytest.approx([900] * 4, rel=1e-4)


def write_unregistered(folder, k, pattern=0, mirror=1):
    """One pattern of folds, on a mesh and in a pose of the subject's own."""
    ball = random_ball(1500 + k, k)
    sphere = Surface(100 * ball.vertices @ rotation(k), ball.faces)
    io.write_surface(folder / f"s{k}/lh.sphere.surf.gii", sphere, anatomical=False)
    for name in ("sulc", "depth"):
        values = 3 * waves(ball.vertices * [mirror, 1, 1], pattern, 6)
        io.write_overlay(folder / f"s{k}/lh.{name}.shape.gii", values, sphere, name)


@pytest.fixture
def unregistered(tmp_path):
    folder = make_study(tmp_path / "study", 4)
    for k in range(4):
        write_unregistered(folder, k)
    return folder


def test_registrations_are_kept_between_runs_until_a_subject_changes(unregistered, monkeypatch):
    first = gathered(unregistered, ico=4)[0].maps[0].read()
    assert np.corrcoef(first).min() > 0.9
    with monkeypatch.context() as patched:
        patched.setattr(registration, "align_to_their_mean", lambda *_: pytest.fail("registered again"))
        for path in (unregistered / STORE / "s1").iterdir():
            path.write_bytes(path.read_bytes()[:99])
        np.testing.assert_equal(gathered(unregistered, ico=4)[0].maps[0].read(), first)

    write_unregistered(unregistered, 0, pattern=1)  # which cannot be registered
    found, told = gathered(unregistered, ico=4, by=None)
    assert found.sample.left_out == {"s0": registration.POORLY_MATCHED} and told["left-out"] == ("s0",)
    assert np.corrcoef(found.maps[0].read()).min() > 0.9


def test_a_cortex_of_the_other_side_is_refused_and_can_be_excluded_from_a_template(unregistered):
    write_unregistered(unregistered, 0, mirror=-1)
    with pytest.raises(InputError, match="folds of s0 are those of the other hemisphere"):
        gathered(unregistered)
    with collect_diagnostics():
        template = group.make_template(group.load_cohort(unregistered), ico=3, exclude=["s0", "s1"])
    assert template.subjects == ["s2", "s3"] and template.hemispheres["left"].correlations.min() > 0.9
