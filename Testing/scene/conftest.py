import os
import subprocess
from pathlib import Path

import pytest

_LOGICS = {
    "Colors": "vtkSlicerColorLogic",
    "Models": "vtkSlicerModelsLogic",
    "Volumes": "vtkSlicerVolumesLogic",
    "Markups": "vtkSlicerMarkupsLogic",
    "Sequences": "vtkSlicerSequencesLogic",
    "Segmentations": "vtkSlicerSegmentationsModuleLogic",
}


@pytest.fixture(scope="session")
def logics(tmp_path_factory):
    """Set up `slicer.mrmlScene` as the application does. Returns Slicer's own module logics by name."""
    from scene.helpers import IN_SLICER, slicer

    if IN_SLICER:
        return {"": slicer.app.applicationLogic(), **{x: getattr(slicer.modules, x.lower()).logic() for x in _LOGICS}}
    scene = slicer.mrmlScene = slicer.vtkMRMLScene()
    files = slicer.vtkDataIOManager()
    files.SetCacheManager(slicer.vtkCacheManager())
    files.GetCacheManager().SetRemoteCacheDirectory(str(tmp_path_factory.mktemp("cache")))
    scene.SetDataIOManager(files)
    scene.SetCacheManager(files.GetCacheManager())
    made = {"": slicer.vtkSlicerApplicationLogic()}
    made[""].SetMRMLScene(scene)
    for name, kind in _LOGICS.items():
        made[name] = getattr(slicer, kind)()
        made[name].SetMRMLApplicationLogic(made[""])
        made[""].SetModuleLogic(name, made[name])
        made[name].SetMRMLScene(scene)
    return made


@pytest.fixture
def scene(logics, monkeypatch):
    from scene.helpers import IN_SLICER, slicer

    if IN_SLICER:  # an offer to install an optional package would wait for good
        monkeypatch.setattr(slicer.util, "confirmOkCancelDisplay", lambda text: False)
    scene = logics[""].GetMRMLScene()
    yield scene
    scene.Clear()


@pytest.fixture
def application(scene, logics, monkeypatch):
    """Slicer, if the tests run in it, or else a simulation of it round the real scene."""
    from scene.helpers import IN_SLICER

    if IN_SLICER:
        from scene.real import Application

        opened = Application(monkeypatch)
    else:
        pytest.importorskip("PySide6", reason="the panels are driven with PySide6: pip install '.[scene]'")
        from scene.application import Application

        opened = Application(logics, monkeypatch)
    yield opened
    opened.close()


@pytest.fixture
def sight(application, request):
    """The 3D view."""
    from scene.helpers import slicer
    from scene.sight import Sight

    if application.simulated:
        request.getfixturevalue("display")
        application.open_view()
    return Sight(slicer.app.layoutManager().threeDWidget(0).threeDView())


@pytest.fixture
def red(application):
    """The axial slice view."""
    from scene.helpers import slicer
    from scene.sight import Sight

    if application.simulated:
        pytest.skip("slice views are drawn only in the application: ./run test-slicer")
    return Sight(slicer.app.layoutManager().sliceWidget("Red").sliceView())


@pytest.fixture(scope="session")
def display(system_program):
    server = subprocess.Popen(
        [system_program("Xvfb"), "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE, text=True
    )
    with server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


@pytest.fixture
def pictures(tmp_path):
    """Where pictures of views and panels go. Set BRAINFORM_PICTURES to keep them."""
    return Path(os.environ.get("BRAINFORM_PICTURES", tmp_path))
