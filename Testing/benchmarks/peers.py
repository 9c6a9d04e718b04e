"""Other programs' versions of each analysis, from arrays to arrays."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from brainform import hemo, io
from brainform.mesh import Surface
from brainform.mesh._surface import face_areas

VOXEL_MM, BALL_VOXELS = 0.5, 20


def cat_sphere(surface):
    import cat_surf

    points, *_ = cat_surf.surf_to_sphere(surface.vertices.copy(), surface.faces.copy(), stop_at=6, relax=True)
    return Surface(points, surface.faces)


def slim_flat(patch):
    """Twenty iterations on the symmetric Dirichlet energy, from Tutte's embedding in a circle of the same area."""
    import igl

    vertices, faces = np.asfortranarray(patch.vertices), np.asfortranarray(patch.faces)
    rim = igl.boundary_loop(faces.astype(np.int64))
    circle = igl.map_vertices_to_circle(vertices, rim) * np.sqrt(face_areas(patch).sum() / np.pi)
    start = np.asfortranarray(_tutte(igl.adjacency_matrix(faces.astype(np.int64)).astype(float).tocsr(), rim, circle))
    unpinned = np.empty(0, np.int32), np.empty((0, 2), order="F"), 0.0
    state = igl.slim_precompute(vertices, faces, start, igl.MappingEnergyType.SYMMETRIC_DIRICHLET, *unpinned)
    return Surface(np.pad(igl.slim_solve(state, 20), [(0, 0), (0, 1)]), patch.faces)


def _tutte(links, rim, places):
    from scipy.sparse import csgraph, linalg

    plane, inside = np.zeros((links.shape[0], 2)), np.ones(links.shape[0], bool)
    plane[rim], inside[rim] = places, False
    springs = csgraph.laplacian(links).tocsr()[inside]
    factors = linalg.splu(springs[:, inside].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    plane[inside] = factors.solve(-(springs @ plane))
    return plane


def workbench_inflated(surface):
    """Its "very inflated" surface, with iterations in proportion to the vertices. The time includes its files."""
    scale = f"{0.75 * len(surface.vertices) / 32492:.2f}"
    with tempfile.TemporaryDirectory() as folder:
        given, usual, very = (Path(folder) / f"{name}.surf.gii" for name in ("given", "usual", "very"))
        io.write_surface(given, surface)
        subprocess.run(
            ["wb_command", "-surface-generate-inflated", given, usual, very, "-iterations-scale", scale], check=True
        )
        return io.read_surface(very)


def _filled(surface, shape):
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkPolyData
    from vtkmodules.vtkImagingStencil import vtkImageStencilToImage, vtkPolyDataToImageStencil

    from brainform.io.surfaces._polydata import cell_array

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
    """Depth on voxels: filled by VTK, closed by edt and marched by scikit-fmm, which are quicker than SciPy at it."""
    import edt
    import skfmm
    from scipy.spatial import KDTree

    places = (surface.vertices - surface.vertices.min(axis=0)) / VOXEL_MM + BALL_VOXELS + 2
    solid = _filled(Surface(places, surface.faces), tuple(places.max(axis=0).astype(int) + BALL_VOXELS + 4))
    below_hull = edt.edt(edt.edt(~solid, parallel=2) <= BALL_VOXELS, parallel=2) - (BALL_VOXELS + 0.25)
    steps = skfmm.distance(np.ma.array(below_hull, float, mask=solid | (below_hull < -2)))
    reached = ~np.ma.getmaskarray(steps)
    nearest = KDTree(np.argwhere(reached), balanced_tree=False).query(places, workers=2)[1]
    return VOXEL_MM * steps.data[reached][nearest].clip(0)


def ward_parcels(case):
    """scikit-learn's spatial Ward, on the two features of BrainForm's GLM."""
    from sklearn.cluster import AgglomerativeClustering
    from sklearn.feature_extraction.image import grid_to_graph

    ward = AgglomerativeClustering(case.parcels, connectivity=grid_to_graph(*case.labels.shape))
    return ward.fit_predict(hemo.fit_glm(case.run).features.reshape(-1, 2))


def glm_activation(case):
    """nilearn's AR(1) GLM with the canonical HRF, at a false-discovery rate of 0.05, for a run of one condition."""
    import nibabel
    import pandas
    from nilearn.glm import fdr_threshold
    from nilearn.glm.first_level import FirstLevelModel

    events = pandas.DataFrame({"onset": case.run.events.onsets_s, "duration": 0.0, "trial_type": "go"})
    model = FirstLevelModel(t_r=case.run.tr_s, hrf_model="spm", high_pass=1 / 128, mask_img=False)
    z = model.fit(nibabel.Nifti1Image(case.run.bold, np.eye(4)), events).compute_contrast("go").get_fdata()
    return z[..., None] > fdr_threshold(z.ravel(), 0.05)
