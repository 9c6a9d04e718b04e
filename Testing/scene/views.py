"""Slicer's own displayable managers, drawing the scene into a window under Xvfb."""

import numpy as np
import vtkmodules.vtkRenderingFreeType
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (registers the window)
from matplotlib.image import imsave
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow, vtkRenderWindowInteractor, vtkWindowToImageFilter

from scene.helpers import slicer

WIDTH, HEIGHT = 640, 480
_MANAGERS = ("Camera", "View", "Model", "Markups", "ColorLegend")


class View:
    """A 3D view on black. As in the application, it is there before the results: it misses earlier legends."""

    def __init__(self, logics):
        self.node = slicer.vtkMRMLViewNode()
        self.node.SetSingletonTag("1")
        slicer.mrmlScene.AddNode(self.node)
        self.renderer, self.window, self.interactor = vtkRenderer(), vtkRenderWindow(), vtkRenderWindowInteractor()
        self.window.SetSize(WIDTH, HEIGHT)
        self.window.SetMultiSamples(0)
        self.window.AddRenderer(self.renderer)
        self.interactor.SetRenderWindow(self.window)
        factory = slicer.vtkMRMLThreeDViewDisplayableManagerFactory.GetInstance()
        factory.SetMRMLApplicationLogic(logics[""])
        for name in (f"vtkMRML{kind}DisplayableManager" for kind in _MANAGERS):
            if not factory.IsDisplayableManagerRegistered(name):
                factory.RegisterDisplayableManager(name)
        self.managers = factory.InstantiateDisplayableManagers(self.renderer)
        self.managers.SetMRMLDisplayableNode(self.node)

    def picture(self, path, towards=(1, 0, 0), zoom=1.0):
        """Looking along `towards`, with superior up. Saved at `path`; returns (rows, columns, 3)."""
        self.node.SetBoxVisible(False)
        self.node.SetAxisLabelsVisible(False)
        self.node.SetBackgroundColor(0, 0, 0)
        self.node.SetBackgroundColor2(0, 0, 0)
        camera = self.renderer.GetActiveCamera()
        camera.SetFocalPoint(0, 0, 0)
        camera.SetPosition(*-np.array(towards, float))
        camera.SetViewUp(0, 0, 1)
        self.renderer.ResetCamera()
        camera.Dolly(zoom)
        self.renderer.ResetCameraClippingRange()
        self.window.Render()
        grab = vtkWindowToImageFilter()
        grab.SetInput(self.window)
        grab.ReadFrontBufferOff()
        grab.Update()
        pixels = vtk_to_numpy(grab.GetOutput().GetPointData().GetScalars()).reshape(HEIGHT, WIDTH, 3)[::-1].copy()
        imsave(path, pixels)
        return pixels.astype(int)

    def close(self):
        self.managers.SetMRMLDisplayableNode(None)
        self.window.Finalize()
        slicer.mrmlScene.RemoveNode(self.node)
