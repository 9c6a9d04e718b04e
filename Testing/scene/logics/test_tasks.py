"""What happens when an analysis is refused, cancelled or killed, or its scene goes away."""

import sys

import pytest

from brainform import InputError, io
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from scene.helpers import column, model_of, slow_hemisphere, until

SLOW = {"method": "fischl1999"}


@pytest.fixture
def logic(scene):
    from brainform.scene import SurfaceMorphLogic

    return SurfaceMorphLogic()


def under_way(task):
    until(lambda: task.poll() is None and task.stage != "Starting")
    return task._worker.process, task._exchange.folder


@pytest.mark.parametrize("by_closing", [False, True])
def test_a_stopped_task_leaves_no_process_and_no_file(logic, scene, tmp_path, by_closing):
    task = logic.start("sphere", surface=slow_hemisphere(), output=tmp_path / "lh.sphere", **SLOW)
    process, folder = under_way(task)
    assert list(tmp_path.iterdir())
    scene.Clear() if by_closing else task.cancel()
    count = scene.GetNumberOfNodes()
    with pytest.raises(RuntimeError, match="cancelled"):
        task.poll()
    assert task.cancelled and process.wait(120) == 0
    until(lambda: not folder.exists())
    assert not list(tmp_path.iterdir()) and scene.GetNumberOfNodes() == count


def test_a_crash_leaves_the_scene_as_it_was(logic, scene):
    task = logic.start("sphere", surface=slow_hemisphere(), **SLOW)
    count, (process, folder) = scene.GetNumberOfNodes(), under_way(task)
    process.kill()
    with pytest.raises(RuntimeError, match="ended unexpectedly"):
        task.wait()
    assert scene.GetNumberOfNodes() == count and not folder.exists()


def test_an_input_that_was_removed_meanwhile_gets_no_results(logic, scene):
    model = model_of(icosphere(2, 30))
    task = logic.start("inflate", surface=model)
    scene.RemoveNode(model)
    with pytest.raises(InputError, match="shape was removed during the analysis"):
        task.wait()


def test_messages_name_the_node_and_not_its_temporary_file(logic):
    ball = icosphere(2, 30)
    with pytest.raises(InputError, match=r"^half a ball: ") as caught:
        logic.sphere(model_of(Surface(ball.vertices, ball.faces[:160]), "half a ball"))
    assert "brainform-" not in str(caught.value) and caught.value.remedy
    with pytest.raises(InputError, match=r"^speck: the surface is 0.2 across"):
        logic.inflate(model_of(icosphere(2, 0.1), "speck"))


def test_bad_arguments_are_refused_before_any_process_starts(logic, scene, monkeypatch):
    monkeypatch.setattr(sys, "executable", "no such program")
    model, table = model_of(icosphere(1, 30)), scene.AddNewNodeByClass("vtkMRMLTableNode")
    for arguments, message in [
        ({"surface": None}, "no surface was chosen"),
        ({"surface": table}, "cannot be a vtkMRMLTableNode"),
        ({"surface": scene.AddNewNodeByClass("vtkMRMLModelNode", "void")}, "void: this has no surface"),
        ({"surface": model, "smooth": 2}, "takes no 'smooth'"),
        ({"surface": model, "smoothing": -1}, "smoothing is -1"),
    ]:
        with pytest.raises(InputError, match=message):
            logic.start("inflate", **arguments)
    model.SetAttribute("BrainForm.Version", "2")
    with pytest.raises(InputError, match="saved by a later BrainForm"):
        logic.inflate(model)


def test_a_study_reports_each_row(logic, tmp_path):
    io.write_surface(tmp_path / "ball.vtk", icosphere(2, 30))
    (tmp_path / "study.csv").write_text("id,surface\n007,ball.vtk\n008,damaged.vtk\n")
    (tmp_path / "damaged.vtk").write_text("not a surface")
    done = logic.batch("inflate", tmp_path / "study.csv", tmp_path / "out", workers=1, sulc="lh.sulc")
    assert column(done["summary"], "id").tolist() == ["007", "008"]
    assert column(done["summary"], "status").tolist() == ["ok", "failed"]
    assert (tmp_path / "out" / "007" / "lh.sulc").is_file()
