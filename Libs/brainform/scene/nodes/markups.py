"""Point lists and curves, to and from arrays in world RAS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints

from brainform.io.surfaces.markups import Markup
from brainform.scene.nodes.core import Node, changing
from brainform.utils.arrays import Floats


def placed_indices(markup: Node) -> list[int]:
    """Return the indices of the control points that have been placed."""
    indices = range(markup.GetNumberOfControlPoints())
    return [k for k in indices if markup.GetNthControlPointPositionStatus(k) == markup.PositionDefined]


def points_of(markup: Node) -> Floats:
    """Return the world positions of the control points that have been placed."""
    placed = placed_indices(markup)
    return np.array([tuple(markup.GetNthControlPointPositionWorld(k)) for k in placed], float).reshape(-1, 3)


def markup_of(node: Node) -> Markup:
    """Return a markups node as the object that is written to a file."""
    return Markup(node.GetMarkupType(), node.GetName(), points_of(node))


def set_points(markup: Node, points: Floats, colour: Sequence[float]) -> Node:
    """Replace a markups node's control points, which are then drawn in one colour and without labels."""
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
