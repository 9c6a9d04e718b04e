"""Time and memory of sulcal depth, against the published method put together from VTK and SciPy.

Each call runs in a process of its own, on arrays. Memory is that process's peak, with its imports.
"""

import argparse
import itertools

import numpy as np
from measuring import measure

from brainform.depth import sulcal_depth
from brainform.io import read_surface
from brainform.jobs.general.demo import fsaverage5
from brainform.mesh import Surface
from brainform.mesh._icosphere import subdivide

VOXEL_MM, BALL_VOXELS = 0.5, 20


def filled(surface, shape):
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkPolyData
    from vtkmodules.vtkImagingStencil import vtkImageStencilToImage, vtkPolyDataToImageStencil

    from brainform.io._polydata import cell_array

    model, points = vtkPolyData(), vtkPoints()
    points.SetData(numpy_to_vtk(surface.vertices[:, ::-1].copy(), deep=True))  # VTK's first axis is numpy's last
    model.SetPoints(points)
    model.SetPolys(cell_array(surface.faces))
    scan, paint = vtkPolyDataToImageStencil(), vtkImageStencilToImage()
    scan.SetOutputWholeExtent([end for count in shape[::-1] for end in (0, count - 1)])
    scan.SetInputData(model)
    scan.Update()
    paint.SetInputData(scan.GetOutput())
    paint.Update()
    return vtk_to_numpy(paint.GetOutput().GetPointData().GetArray(0)).reshape(shape).astype(bool)


def stock_depth(surface):
    from scipy import ndimage, sparse, spatial

    places = (surface.vertices - surface.vertices.min(axis=0)) / VOXEL_MM + BALL_VOXELS + 2
    solid = filled(Surface(places, surface.faces), tuple(places.max(axis=0).astype(int) + BALL_VOXELS + 4))
    hull = ndimage.distance_transform_edt(ndimage.distance_transform_edt(~solid) <= BALL_VOXELS) > BALL_VOXELS
    nodes = np.argwhere(ndimage.maximum_filter(hull, 3) & ~solid)
    number = np.full(solid.shape, -1, np.int32)
    number[tuple(nodes.T)] = np.arange(len(nodes))
    links = []
    for shift in list(itertools.product((-1, 0, 1), repeat=3))[:13]:
        beside = number[tuple((nodes + shift).T)]
        links.append(
            (np.flatnonzero(beside >= 0), beside[beside >= 0], np.full((beside >= 0).sum(), np.linalg.norm(shift)))
        )
    starts, ends, costs = map(np.concatenate, zip(*links))
    graph = sparse.csr_matrix((costs, (starts, ends)), (len(nodes),) * 2)
    steps = sparse.csgraph.dijkstra(graph, False, np.flatnonzero(~hull[tuple(nodes.T)]), min_only=True)
    reached = np.isfinite(steps)
    return VOXEL_MM * steps[reached][spatial.KDTree(nodes[reached]).query(places, workers=-1)[1]]


def own_depth(surface):
    return sulcal_depth(surface).depth_mm


def apart(label, method, surface, against=None):
    depth_mm, cost = measure(method, surface)
    cost = np.array(cost)
    ratios = "" if against is None else "   ratios {:.1f}, {:.1f}, {:.1f}".format(*(cost / against))
    print(
        f"{label:16}{len(surface.vertices):9} vertices {cost[0]:6.2f} s {cost[1]:6.2f} CPU s {cost[2]:5.0f} MB{ratios}"
    )
    return cost, depth_mm


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("surface", nargs="?", help="by default fsaverage5's left pial surface, subdivided twice")
    path = parser.parse_args().surface
    surface = read_surface(path) if path else subdivide(subdivide(fsaverage5("pial_left")))
    cost, own = apart("BrainForm", own_depth, surface)
    _, stock = apart("VTK and SciPy", stock_depth, surface, cost)
    print(f"the two correlate at r = {np.corrcoef(own, stock)[0, 1]:.3f}")
    for times in (4, 16):
        surface = subdivide(surface)
        apart(f"BrainForm, {times}x", own_depth, surface, cost)


if __name__ == "__main__":
    main()
