"""Where a node's points are, in world RAS, for drawing and picking."""

from __future__ import annotations

import re

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkStaticPointLocator

from brainform.scene.nodes.core import CLOSED_CURVE, MODEL, Node
from brainform.scene.nodes.markups import points_of
from brainform.scene.nodes.models import point_mesh, to_world
from brainform.utils.arrays import Bools, Floats, Ints


def world_points(model: Node) -> Floats:
    points = model.GetMesh().GetPoints() if model.GetMesh() else None
    return to_world(vtk_to_numpy(points.GetData()).astype(float), model) if points else np.empty((0, 3))


def used_points(model: Node) -> Bools:
    """Which are in a polygon; all of them if there is none."""
    mesh = model.GetPolyData()
    if mesh is None or not mesh.GetNumberOfPolys():
        return np.ones(len(world_points(model)), bool)
    return np.bincount(vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()), minlength=mesh.GetNumberOfPoints()) > 0


def drawn_points(model: Node) -> Floats:
    points = world_points(model)
    return points[used_points(model) & np.isfinite(points).all(axis=1)]


def normals_of(model: Node) -> Floats:
    return vtk_to_numpy(model.GetMesh().GetPointData().GetNormals())


def lines_of(node: Node) -> list[Floats]:
    """A model's polylines, or a markup's points as one."""
    if not node.IsA(MODEL):
        points = points_of(node)
        return [np.vstack([points, points[:1]]) if node.IsA(CLOSED_CURVE) else points] if len(points) else []
    if not len(world_points(node)) or not (cells := node.GetPolyData().GetLines()).GetNumberOfCells():
        return []  # an empty model is saved without a mesh
    points = world_points(node)[vtk_to_numpy(cells.GetConnectivityArray())]
    return np.split(points, vtk_to_numpy(cells.GetOffsetsArray())[1:-1])


def nearest_of(points: Floats, places: Floats) -> Ints:
    if len(places) < 4:
        return np.array([np.square(points - place).sum(axis=1).argmin() for place in places], int)
    locator = vtkStaticPointLocator()
    locator.SetDataSet(point_mesh(points))
    locator.BuildLocator()
    return np.array([locator.FindClosestPoint(place) for place in places.tolist()], int)


def side_named(name: str) -> str | None:
    words = set(re.split(r"[\W_]+", name.lower()))
    return "left" if words & {"lh", "l", "left"} else "right" if words & {"rh", "r", "right"} else None


def side_of_model(model: Node) -> str:
    """By its name or else its place. It chooses a point of view, never a result."""
    across = world_points(model)[:, 0] if model.IsA(MODEL) else np.empty(0)
    return side_named(model.GetName()) or ("right" if len(across) and across.mean() > np.ptp(across) / 8 else "left")
