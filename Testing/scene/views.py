"""Slicer's own displayable managers, drawing the scene into a window under Xvfb."""

import numpy as np
import vtkmodules.vtkRenderingFreeType
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (registers the window)
from matplotlib.image import imsave
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow, vtkRenderWindowInteractor, vtkWindowToImageFilter

from scene.helpers import slicer

SIZE = 480
_MANAGERS = ("Camera", "View", "Model", "Markups", "ColorLegend")


def render(logics, path, towards=(1, 0, 0), zoom=1.0):
    """The 3D view on black, looking along `towards` with superior up. Saved at `path`; returns (rows, columns, 3)."""
    view = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLViewNode")
    view.SetBoxVisible(False)
    view.SetAxisLabelsVisible(False)
    view.SetBackgroundColor(0, 0, 0)
    view.SetBackgroundColor2(0, 0, 0)
    renderer, window, interactor = vtkRenderer(), vtkRenderWindow(), vtkRenderWindowInteractor()
    window.SetSize(SIZE, SIZE)
    window.SetMultiSamples(0)
    window.AddRenderer(renderer)
    interactor.SetRenderWindow(window)
    factory = slicer.vtkMRMLThreeDViewDisplayableManagerFactory.GetInstance()
    factory.SetMRMLApplicationLogic(logics[""])
    for name in (f"vtkMRML{kind}DisplayableManager" for kind in _MANAGERS):
        if not factory.IsDisplayableManagerRegistered(name):
            factory.RegisterDisplayableManager(name)
    managers = factory.InstantiateDisplayableManagers(renderer)
    managers.SetMRMLDisplayableNode(view)
    # Legends that were there before the view are picked up at the end of a batch, as when a scene loads.
    slicer.mrmlScene.StartState(slicer.mrmlScene.BatchProcessState)
    slicer.mrmlScene.EndState(slicer.mrmlScene.BatchProcessState)
    camera = renderer.GetActiveCamera()
    camera.SetFocalPoint(0, 0, 0)
    camera.SetPosition(*-np.array(towards, float))
    camera.SetViewUp(0, 0, 1)
    renderer.ResetCamera()
    camera.Dolly(zoom)
    renderer.ResetCameraClippingRange()
    window.Render()
    grab = vtkWindowToImageFilter()
    grab.SetInput(window)
    grab.ReadFrontBufferOff()
    grab.Update()
    pixels = vtk_to_numpy(grab.GetOutput().GetPointData().GetScalars()).reshape(SIZE, SIZE, 3)[::-1].copy()
    managers.SetMRMLDisplayableNode(None)
    window.Finalize()
    slicer.mrmlScene.RemoveNode(view)
    imsave(path, pixels)
    return pixels.astype(int)
