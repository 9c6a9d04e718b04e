"""A subject's own atlas, wall and registration reach its maps, and the saved maps say what they are."""

import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import Hemisphere, InputError, collect_diagnostics, cortex, io, morph
from brainform.cortex.medial_wall import cortex_without_label
from brainform.io.overlays.stored import read_maps
from brainform.io.subjects.folder import find_hemispheres
from brainform.mesh import Surface
from brainform.provenance.registration import sphere_on_fsaverage
from cortex_folders import subject_of, write_fsaverage, write_subject, write_templateflow

LEFT = cortex.CortexOptions(hemi="left")
BALL = morph.icosphere(4)


@pytest.fixture
def bert(tmp_path):
    write_fsaverage(tmp_path / "fsaverage")
    return write_subject(tmp_path / "bert", 0, count=2500)


@pytest.mark.slow
def test_a_fastsurfer_subject_keeps_its_own_regions_and_what_is_saved_states_its_meaning(bert, tmp_path):
    white = io.read_surface(bert / "surf/lh.white")
    x, _, z = white.vertices.T
    labels = np.where((x > -12) & (z < 20), 0, 1 + (z > 30))
    annot = io.Annot(labels, ("unknown", "low", "high"), np.eye(3, dtype=int) * 200)
    io.write_annot(bert / "label/lh.aparc.DKTatlas.mapped.annot", annot)
    maps = cortex.map_cortex(bert, LEFT)
    assert list(maps.regions["vertices"]) == [(labels > 0).sum(), (labels == 1).sum(), (labels == 2).sum()]
    assert (maps.summary["atlas"], maps.summary["lh"]["wall"]) == ("aparc.DKTatlas", "the subject's own")

    maps.save(out := tmp_path / "out")
    for name in ("white", "pial", "inflated"):
        surface = io.read_surface(shutil.copy(out / f"lh.{name}.surf.gii", tmp_path / "unnamed.gii"))
        assert (surface.hemisphere, surface.space.name) == ("left", "native")
    for name, unit in (("curv", "1/mm"), ("depth", "mm"), ("thickness", "mm")):
        saved = read_maps(shutil.copy(out / f"lh.{name}.shape.gii", tmp_path / "unnamed.gii"), white)
        assert (saved.structure, saved.quantity.unit) == ("CortexLeft", unit)
    assert np.array_equal(np.isnan(saved.values), labels == 0)
    order = np.random.default_rng(0).permutation(len(labels))
    for name in ("thickness.shape", "aparc.DKTatlas.label", "cortex.label"):
        read = io.read_overlay if "shape" in name else io.read_annot
        with pytest.raises(InputError, match="another mesh"):
            read(out / f"lh.{name}.gii", Surface(white.vertices, order[white.faces]))


@pytest.mark.slow
def test_a_saved_sphere_counts_as_fsaverages_only_if_it_is(bert, tmp_path):
    for template in (None, write_templateflow(tmp_path / "tpl-fsLR")):
        with collect_diagnostics():
            maps = cortex.map_cortex(bert, LEFT, template=template)
        maps.save(out := tmp_path / f"out{template is None}")
        sphere = sphere_on_fsaverage(find_hemispheres(out)["left"], Hemisphere.LEFT)
        assert maps.summary["lh"]["registered_to"] == ("tpl-fsLR" if template else "fsaverage")
        assert (sphere is None) == (maps.lh.on_fsaverage is None) == bool(template)


def test_a_damaged_default_template_is_refused(bert):
    (bert.parent / "fsaverage/label/lh.aparc.annot").write_bytes(b"\0\0")
    with pytest.raises(InputError, match="another `template`"):
        cortex.map_cortex(bert, LEFT)


@pytest.mark.slow
def test_the_vertices_without_thickness_are_the_wall(bert):
    white = subject_of(0, "left", count=2500)[0]
    bare = white.vertices[:, 2] > 55
    centre = white.vertices.mean(axis=0)
    pial = np.where(bare[:, None], white.vertices, centre + 1.06 * (white.vertices - centre))
    io.write_surface(bert / "surf/lh.pial", Surface(pial, white.faces))
    maps = cortex.map_cortex(bert, LEFT)
    assert [each.code for each in maps.diagnostics] == ["wall-by-thickness", "no-named-sulci"]
    assert np.mean(maps.lh.cortex == ~bare) > 0.995 and np.isnan(maps.lh.thickness[bare]).mean() > 0.99


@given(st.integers(0, len(BALL.vertices) - 1), st.floats(30, 90))
def test_a_patch_without_thickness_is_never_cortex_but_a_speck_is(centre, radius):
    distances = np.linalg.norm(BALL.vertices - BALL.vertices[centre], axis=1)
    suggested, bare, speck = BALL.vertices[:, 0] > 80, distances < radius, distances.argmax()
    thickness = np.where(bare, 0, 2.5)
    thickness[speck] = 0
    found = cortex_without_label(BALL, suggested, thickness, Hemisphere.LEFT)
    assert not found[bare].any() and found[~bare & ~suggested].all()
    if suggested[bare].all() and bare.sum() < suggested.sum() / 2:
        assert np.array_equal(found, ~suggested)
