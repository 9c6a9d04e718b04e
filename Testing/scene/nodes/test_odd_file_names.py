"""Files whose names are not valid Unicode. Handed to VTK as text, such a name ends the process."""

import sys

import numpy as np
import pytest

from brainform import depth, io, morph
from scene.helpers import model_of, overlay, points, small_hemisphere

LATIN_1 = "Zo\udceb"
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")


def test_a_model_and_its_paths_are_loaded(scene, tmp_path):
    from brainform.scene import SulcalDepthLogic

    surface, path = small_hemisphere(), tmp_path / f"{LATIN_1}.gii"
    io.write_surface(path, surface)
    vertex = int(depth.sulcal_depth(surface).depth_mm.argmax())
    result = SulcalDepthLogic().depth(path, vertex=[vertex], paths=tmp_path / f"{LATIN_1}.vtk")
    assert result["surface"].GetName() == "Zo?"
    assert np.allclose(points(result["paths"])[0], surface.vertices[vertex], atol=1e-3)


def test_resampled_values_are_named(scene, tmp_path):
    from brainform.scene import SurfaceMorphLogic

    sphere, path = morph.icosphere(2), tmp_path / f"{LATIN_1}.gii"
    io.write_overlay(path, sphere.vertices[:, 2], sphere)
    model = SurfaceMorphLogic().resample(path, model_of(sphere), ico=2)["resampled"]
    assert np.allclose(overlay(model, "Zo?"), points(model)[:, 2], atol=1e-3)


def test_dropped_values_are_shown(scene, tmp_path):
    from brainform.scene.logics import Drop

    sphere, path = morph.icosphere(2), tmp_path / f"{LATIN_1}.shape.gii"
    io.write_overlay(path, sphere.vertices[:, 2], sphere)
    model = model_of(sphere)
    assert Drop().load(path) is model
    assert model.GetDisplayNode().GetActiveScalarName() == "Zo?"
