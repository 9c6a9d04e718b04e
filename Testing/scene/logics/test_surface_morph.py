import nibabel
import numpy as np
import pytest

from brainform import InputError
from scene.helpers import faces, model_of, named, overlay, points, reopen, slicer, small_hemisphere


@pytest.fixture
def logic(scene):
    from brainform.scene import SurfaceMorphLogic

    return SurfaceMorphLogic()


def volume(model):
    return np.linalg.det(points(model)[faces(model)]).sum() / 6


def test_the_morph_passes_through_each_map_with_its_overlay(logic, tmp_path):
    surface = small_hemisphere()
    model = model_of(surface)
    with pytest.raises(InputError, match="shape: there is no inflated map"):
        logic.morph(model, 1)
    inflated = points(logic.inflate(model)["inflated"])
    logic.sphere(model)
    reopen(tmp_path)

    model = named("shape")
    half = logic.morph(model, 0.5)
    assert np.allclose(points(half), (surface.vertices + inflated) / 2, atol=1e-4)
    assert np.array_equal(overlay(half, "sulc_mm"), overlay(model, "sulc_mm"))
    assert half.GetDisplayNode().GetActiveScalarName() == "sulc_mm" and half.GetDisplayNode().GetScalarVisibility()
    assert (model.GetDisplayVisibility(), half.GetDisplayVisibility()) == (0, 1)
    assert volume(logic.morph(model, 2)) == pytest.approx(4 / 3 * np.pi * 100**3, rel=0.02)  # not inside out
    assert logic.morph(model, 0) is model and model.GetDisplayVisibility() and not half.GetDisplayVisibility()
    assert np.allclose(points(model), surface.vertices)

    sphere, sulc = named("shape sphere"), (model, "sulc_mm")
    registered = logic.register(sphere, sulc, sphere, sulc, rigid=True)["registered"]
    assert np.linalg.norm(points(registered) - points(sphere), axis=1).max() < 2
    resampled = logic.resample((model, "latitude_deg"), sphere, ico=2)["resampled"]
    unit = points(resampled) / np.linalg.norm(points(resampled), axis=1, keepdims=True)
    assert np.median(np.abs(overlay(resampled, "latitude_deg") - np.degrees(np.arcsin(unit[:, 2])))) < 0.5


def test_an_edited_cut_is_followed_and_never_thrown_away(logic, scene, tmp_path):
    surface = small_hemisphere()
    model = model_of(surface)
    patch = faces(logic.cut(model, radial_cuts=2)["patch"])
    cuts = logic.cuts(model)
    assert sorted(curve.GetMarkupType() for curve in cuts) == ["ClosedCurve", "Curve", "Curve", "Curve"]
    outermost = surface.vertices[:, 0].argmin()
    assert outermost in patch
    cuts[-1].AddControlPoint(surface.vertices[outermost])

    flat = logic.flatten(model, curves=cuts, output=tmp_path / "lh.flat.gii")["flat"]
    assert outermost not in faces(flat) and not points(flat)[:, 2].any()
    assert np.array_equal(nibabel.load(tmp_path / "lh.flat.gii").darrays[1].data, faces(flat))
    assert logic.cuts(model) == cuts

    logic.cut(model, radial_cuts=0)
    assert len(logic.cuts(model)) == 2
    assert [curve for curve in cuts if scene.IsNodePresent(curve)] == cuts[-1:]
    assert len(slicer.util.getNodesByClass("vtkMRMLMarkupsCurveNode")) == 3


def test_an_image_is_projected_and_drawn_and_a_sphere_is_registered(logic, tmp_path):
    from brainform.io.subjects import default_template
    from brainform.scene.nodes import VOLUME, add_node, set_image
    from morph_shapes import cortex

    affine = np.array([[-4.0, 0, 0, 80], [0, 4, 0, -116], [0, 0, 4, -60], [0, 0, 0, 1]])
    volume = set_image(add_node(VOLUME, "height"), np.indices((41, 50, 38))[2] * 4.0 - 59.5, affine)
    white, pial = (model_of(cortex(f"{kind}_left")) for kind in ("white", "pial"))
    assert logic.project(volume, white=white, pial=pial)["surface"] is white
    np.testing.assert_allclose(overlay(white, "height"), (points(white) + points(pial))[:, 2] / 2 + 0.5, atol=1e-3)
    logic.figure(volume, default_template(tmp_path), tmp_path / "a.png", dpi=60)
    assert (tmp_path / "a.png").stat().st_size > 20_000
    found = logic.register_to_template(logic.sphere(white)["sphere"], white, default_template(tmp_path))["registered"]
    assert np.median(np.linalg.norm(points(found) - cortex("sphere_left").vertices, axis=1)) < 3
