import numpy as np
import pytest
from scipy.spatial import cKDTree

from brainform import InputError, depth, io
from brainform.mesh import Surface
from scene.helpers import (
    POSE,
    column,
    model_of,
    moved,
    named,
    overlay,
    points,
    put_under,
    reopen,
    slicer,
    small_hemisphere,
)


@pytest.fixture
def logic(scene):
    from brainform.scene import SulcalDepthLogic

    return SulcalDepthLogic()


def test_landmarks_lie_on_a_transformed_model_and_survive_saving(logic, tmp_path):
    from brainform.io.overlays.annot import write_annot
    from brainform.io.overlays.regions import Annot

    surface = small_hemisphere()
    world = moved(surface.vertices)
    front = (surface.vertices[:, 1] > -15).astype(int)
    write_annot(tmp_path / "lh.annot", Annot(front, ("back", "front"), np.array([[9, 9, 9], [99, 9, 9]])))
    result = logic.sulci(put_under(model_of(surface)), annot=tmp_path / "lh.annot", radius_mm=12)
    assert result.summary["outputs"] == []
    reopen(tmp_path)

    model, pits = named("shape"), slicer.util.arrayFromMarkupsControlPoints(named("shape pits"), world=True)
    truth = depth.sulcal_depth(Surface(world, surface.faces), depth.DepthOptions(radius_mm=12)).depth_mm
    assert np.allclose(overlay(model, "depth_mm"), truth, atol=1e-3)
    assert np.allclose(pits, world[column(named("shape pits table"), "vertex").astype(int)], atol=1e-3)
    assert cKDTree(world).query(points(named("shape fundi")))[0].max() < 5
    assert cKDTree(points(named("shape hull"))).query(world[truth < 0.05])[0].max() < 1.5
    assert column(named("shape regions table"), "region").tolist() == ["back", "front"]
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(model)
    assert (legend.GetTitleText(), legend.GetVisibility()) == ("Depth (mm)", 1)

    # The path is measured with the ball that the saved depth was.
    vertex = int(truth.argsort()[-40])
    placed = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLMarkupsFiducialNode")
    placed.AddControlPoint(world[vertex] + 0.1)
    path = points(logic.paths(model, placed)["paths"])
    assert np.allclose(path[0], world[vertex], atol=1e-3)
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).sum() == pytest.approx(truth[vertex], rel=0.02)
    placed.AddControlPoint(900, 0, 0)
    with pytest.raises(InputError, match=r"point 2 is \d+ mm from shape"):
        logic.paths(model, placed)


def test_a_label_map_gets_one_surface_however_often_it_is_measured(logic, logics, scene, tmp_path):
    i, j, k = np.mgrid[:30, :40, :24]
    block = (i > 1) & (i < 28) & (j > 1) & (j < 38) & (k > 1) & (k < 22) & ~((abs(j - 10) < 3) & (k > 11))
    io.write_image(tmp_path / "block.nii", io.Image(3 * block.astype(np.uint8), POSE))
    labels = logics["Volumes"].AddArchetypeVolume(str(tmp_path / "block.nii"), "block", 1)
    first = logic.depth(labels, label=3)
    count = scene.GetNumberOfNodes()
    second = logic.depth(labels, method="euclidean", output=tmp_path / "depth.csv")
    assert second["surface"] is first["surface"] and scene.GetNumberOfNodes() == count
    assert second.summary["outputs"] == [str(tmp_path / "depth.csv")]
    deepest = points(second["surface"])[overlay(second["surface"], "depth_mm").argmax()]
    assert np.allclose(moved(deepest, np.linalg.inv(POSE))[1:], [10, 11.5], atol=2.5)
