"""Point lists and curves, to and from arrays in world RAS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints

from brainform.io.surfaces.markups import Markup
from brainform.scene.nodes.core import Node, changing
from brainform.utils.arrays import Floats


def placed_numbers(markup: Node) -> list[int]:
    numbers = range(markup.GetNumberOfControlPoints())
    return [k for k in numbers if markup.GetNthControlPointPositionStatus(k) == markup.PositionDefined]


def points_of(markup: Node) -> Floats:
    """The control points that have been placed."""
    placed = placed_numbers(markup)
    return np.array([tuple(markup.GetNthControlPointPositionWorld(k)) for k in placed], float).reshape(-1, 3)


def markup_of(node: Node) -> Markup:
    return Markup(node.GetMarkupType(), node.GetName(), points_of(node))


def set_points(markup: Node, points: Floats, colour: Sequence[float]) -> Node:
    places = vtkPoints()
    places.SetData(numpy_to_vtk(np.ascontiguousarray(points, float), deep=True))
    display = markup.GetDisplayNode()
    with changing(markup, display):
        markup.SetControlPointPositionsWorld(places)
        display.SetSelectedColor(*colour)
        display.SetPointLabelsVisibility(False)
        display.SetPropertiesLabelVisibility(False)
        display.SetGlyphScale(1.5)
    return markup
