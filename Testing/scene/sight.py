"""What is on the screen, read from its pixels."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkRenderingCore import vtkCellPicker, vtkWindowToImageFilter

from scene.helpers import slicer


def legends():
    return [node for node in slicer.util.getNodesByClass("vtkMRMLColorLegendDisplayNode") if node.GetVisibility()]


def layout():
    return slicer.mrmlScene.GetFirstNodeByClass("vtkMRMLLayoutNode").GetViewArrangement()


def _runs(mask):
    """The longest run of true values, as a slice."""
    edges = np.flatnonzero(np.diff(np.r_[0, mask, 0])).reshape(-1, 2)
    return slice(*max(edges, key=lambda run: run[1] - run[0], default=(0, 0)))


def _cosines(first, second):
    return (first * second).sum(axis=-1) / np.linalg.norm(first, axis=-1) / np.linalg.norm(second, axis=-1).clip(1)


class Sight:
    """A 3D or slice view. Rows count from the bottom, as VTK's events do."""

    def __init__(self, view):
        self.view, self.interactor = view, view.interactor()
        self.window = self.interactor.GetRenderWindow()
        self.renderer = self.window.GetRenderers().GetFirstRenderer()

    def pixels(self):
        slicer.app.processEvents()
        assert self.view.property("visible"), "the layout lacks this view"
        self.view.forceRender()
        grab = vtkWindowToImageFilter()
        grab.SetInput(self.window)
        grab.ReadFrontBufferOff()
        grab.Update()
        width, height, _ = grab.GetOutput().GetDimensions()
        return vtk_to_numpy(grab.GetOutput().GetPointData().GetScalars()).reshape(height, width, 3).astype(float)

    def _split(self):
        """The picture without its legend, the picture with it, and where the legend is."""
        whole, shown = self.pixels(), legends()
        for legend in shown:
            legend.SetVisibility(False)
        bare = self.pixels()
        for legend in shown:
            legend.SetVisibility(True)
        return bare, whole, np.abs(whole - bare).max(axis=-1) > 8

    def has_legend(self):
        return self._split()[2].any()

    def filled(self):
        """The share of the view's width or height that is taken, which must be clear of its edges and its legend."""
        bare, _, legend = self._split()
        taken = np.abs(bare - bare[:, :1]).max(axis=-1) > 8  # the background changes only from row to row
        rows, columns = np.nonzero(taken[2:-2, 2:-2])
        assert len(rows), "nothing is on view"
        assert min(rows.min(), columns.min()) > 0, "it runs off the view"
        assert rows.max() < taken.shape[0] - 5 and columns.max() < taken.shape[1] - 5, "it runs off the view"
        assert not (taken & legend).any(), "the legend covers it"
        assert legend.mean() < 0.06, "the legend is large"
        return max(np.ptp(rows) / taken.shape[0], np.ptp(columns) / taken.shape[1])

    def legend_colours(self, values):
        """The colours that the legend's bar, as it is drawn, has at these values."""
        (node,), (_, whole, legend) = legends(), self._split()
        widths = np.array([len(row[_runs(row)]) for row in legend])
        row = np.flatnonzero(widths > widths.max() / 2)[-3]  # the labels reach into its lower rows
        bar, shown = whole[row, _runs(legend[row])], node.GetPrimaryDisplayNode()
        is_volume = shown.IsA("vtkMRMLScalarVolumeDisplayNode")
        low, high = (shown.GetWindowLevelMin(), shown.GetWindowLevelMax()) if is_volume else shown.GetScalarRange()
        ticks = np.linspace(low, high, node.GetNumberOfLabels())
        assert all(len(f"{abs(tick):.6g}".replace(".", "").strip("0")) <= 2 for tick in ticks.round(9)), ticks
        return bar[((np.asarray(values) - low) / (high - low) * len(bar)).astype(int).clip(1, len(bar) - 2)]

    def seen(self, model, count=60):
        """Some of the model's vertices that face the camera and are not hidden, and their pixels."""
        self.pixels()  # a new layout may yet have to resize the view
        mesh, picker, found = model.GetPolyData(), vtkCellPicker(), []
        picker.SetTolerance(1e-4)
        used = np.unique(vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()))
        for vertex in np.random.default_rng(0).permutation(used)[: 8 * count]:
            x, y = self.pixel_of(mesh.GetPoint(vertex))
            if len(found) < count and picker.Pick(x, y, 0, self.renderer):
                facing = abs(np.dot(picker.GetPickNormal(), self.camera().GetDirectionOfProjection())) > 0.6
                if facing and np.linalg.norm(np.subtract(picker.GetPickPosition(), mesh.GetPoint(vertex))) < 0.7:
                    found.append((vertex, x, y))
        assert len(found) > count / 4, "little of the model is on view"
        return np.array(found).T

    def agreement(self, model, values):
        """The share of the vertices on view that have, however they are lit, the legend's colour for their value."""
        vertices, x, y = self.seen(model)
        known = np.isfinite(values[vertices])
        vertices, x, y = vertices[known], x[known], y[known]
        return np.mean(_cosines(self.pixels()[y, x], self.legend_colours(values[vertices])) > 0.99)

    def count(self, colour, closeness=0.995):
        """The pixels of that hue, however they are lit."""
        pixels = self.pixels()
        return int(((pixels.max(axis=-1) > 60) & (_cosines(np.array(colour, float), pixels) > closeness)).sum())

    def camera(self):
        return self.renderer.GetActiveCamera()

    def pixel_of(self, place):
        if hasattr(self.view, "convertRASToXYZ"):
            return tuple(round(x) for x in self.view.convertRASToXYZ([float(x) for x in place])[:2])
        self.renderer.SetWorldPoint(*place, 1)
        self.renderer.WorldToDisplay()
        return tuple(int(x) for x in self.renderer.GetDisplayPoint()[:2])

    def click(self, pixel, release=None):
        for event, at in (("MouseMove", pixel), ("LeftButtonPress", pixel), ("MouseMove", release or pixel)):
            self.interactor.SetEventPosition(*map(int, at))
            self.interactor.InvokeEvent(f"{event}Event")
            slicer.app.processEvents()
        self.interactor.InvokeEvent("LeftButtonReleaseEvent")
        slicer.app.processEvents()
