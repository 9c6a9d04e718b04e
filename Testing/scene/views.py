"""Slicer's own displayable managers, drawing the scene into a window under Xvfb."""

import vtkmodules.vtkRenderingFreeType
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (registers the window)
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow, vtkRenderWindowInteractor

from scene.helpers import slicer
from scene.sight import layout

WIDTH, HEIGHT = 800, 600
_MANAGERS = ("Camera", "View", "Model", "Markups", "ColorLegend")


class View:
    """A qMRMLThreeDView. As in the application, it is there before the results: it misses earlier legends."""

    def __init__(self, logics):
        self.node = slicer.vtkMRMLViewNode()
        self.node.SetSingletonTag("1")
        slicer.mrmlScene.AddNode(self.node)
        self.renderer, self.window, self._interactor = vtkRenderer(), vtkRenderWindow(), vtkRenderWindowInteractor()
        self.window.SetSize(WIDTH, HEIGHT)
        self.window.SetMultiSamples(0)
        self.window.AddRenderer(self.renderer)
        self._interactor.SetRenderWindow(self.window)
        self._interactor.SetInteractorStyle(None)  # as in Slicer, no style of VTK's keeps the mouse to itself
        factory = slicer.vtkMRMLThreeDViewDisplayableManagerFactory.GetInstance()
        factory.SetMRMLApplicationLogic(logics[""])
        for name in (f"vtkMRML{kind}DisplayableManager" for kind in _MANAGERS):
            if not factory.IsDisplayableManagerRegistered(name):
                factory.RegisterDisplayableManager(name)
        self.managers = factory.InstantiateDisplayableManagers(self.renderer)
        self.managers.SetMRMLDisplayableNode(self.node)

    def interactor(self):
        return self._interactor

    def property(self, name):
        layouts = slicer.vtkMRMLLayoutNode
        without = (layouts.SlicerLayoutFourUpPlotView, layouts.SlicerLayoutFourUpTableView)
        return {"visible": layout() not in without, "width": WIDTH, "height": HEIGHT}[name]

    def forceRender(self):
        self.renderer.ResetCameraClippingRange()
        self.window.Render()

    def close(self):
        self.managers.SetMRMLDisplayableNode(None)
        self.window.Finalize()
        for node in [self.node, *slicer.util.getNodesByClass("vtkMRMLCameraNode")]:
            slicer.mrmlScene.RemoveNode(node)
