"""Full-size hemispheres, against FreeSurfer's results for them."""

import numpy as np
import pytest

from brainform import BrainFormWarning, io, morph
from brainform.io import read_annot, read_patch
from morph_shapes import assert_covers_once, assert_one_to_one

pytestmark = pytest.mark.slow


def test_inflation_agrees_with_freesurfers_sulc(data):
    surface = io.read_surface(data / "cortex/nfmrix/lh.smoothwm.surf.gii")
    inflated = morph.inflate(surface)
    summary = morph.distortion(surface, inflated.surface).summary
    assert np.corrcoef(inflated.sulc, io.read_overlay(data / "cortex/nfmrix/lh.sulc", surface))[0, 1] > 0.97
    assert (summary["folded_triangles"], summary["smoothness"] < 0.008, summary["sphericity"] > 0.78) == (0, True, True)
    assert summary["distance_10mm_pct"] < 14


def test_a_stored_cut_flattens(data):
    surface = io.read_surface(data / "cortex/pycortex_S1/lh.midthickness")
    flat = morph.flatten(surface, read_patch(data / "cortex/pycortex_S1/lh.cut.patch.3d", surface)).surface
    assert_one_to_one(flat)
    assert morph.distortion(surface, flat).summary["distance_10mm_pct"] < 10.4


@pytest.mark.parametrize(("name", "hemi"), [("lh.pial", "left"), ("rh.smoothwm", "right")])
def test_the_wall_from_geometry_is_freesurfers(data, name, hemi):
    surface = io.read_surface(data / f"cortex/nfmrix/{name}.surf.gii")
    made, wall = morph.cut(surface), ~read_annot(data / f"cortex/nfmrix/{name[:2]}.aparc.annot", surface).cortex()
    assert made.hemi == hemi
    assert 2 * (made.wall & wall).sum() / (made.wall.sum() + wall.sum()) > 0.8


def test_inward_slivers_in_other_axes(data):
    surface = io.read_surface(data / "cortex/brainvoyager/lh.converted.surf.gii")
    assert_covers_once(morph.sphere(surface), sign=-1)
    with pytest.warns(BrainFormWarning, match="pose"):
        assert_one_to_one(morph.flatten(surface, morph.cut(surface).patch).surface, sign=-1)


def test_registration_carries_labels_between_subjects(data):
    subjects = []
    for folder, name in [("nfmrix", "lh.smoothwm.surf.gii"), ("subject1", "lh.white")]:
        sphere = morph.sphere(io.read_surface(data / "cortex" / folder / name))
        annot = read_annot(data / "cortex" / folder / "lh.aparc.annot", sphere)
        assert_covers_once(sphere)
        subjects.append((sphere, io.read_overlay(data / "cortex" / folder / "lh.sulc", sphere), annot))
    (*moving, own), (*fixed, theirs) = subjects
    aligned = morph.register(*moving, *fixed).sphere
    assert_covers_once(aligned)
    carried = morph.resample(np.array(own.names)[own.labels], aligned, fixed[0], labels=True)
    assert (carried == np.array(theirs.names)[theirs.labels])[theirs.cortex()].mean() > 0.78
