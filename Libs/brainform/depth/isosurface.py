"""The surface on which a sampled field is zero."""

from __future__ import annotations

import numpy as np

from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface, area_vectors, compact
from brainform.mesh.topology import joined_pieces
from brainform.utils.arrays import Floats

_LEAST_SHARE = 0.05


def zero_level(field: Floats, affine: Floats) -> Surface:
    """The outward-wound boundary of where `field` is positive, without cavities or specks.

    The field must be negative all round its border. `affine` takes its indices to millimetres.
    """
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkCommonDataModel import vtkImageData
    from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

    image, contour = vtkImageData(), vtkFlyingEdges3D()
    image.SetDimensions(*field.shape)
    image.GetPointData().SetScalars(numpy_to_vtk(field.ravel("F"), deep=True))
    contour.SetInputData(image)
    contour.SetValue(0, 0.0)
    contour.ComputeNormalsOff()
    contour.Update()
    level = Surface(
        vtk_to_numpy(contour.GetOutput().GetPoints().GetData()),
        vtk_to_numpy(contour.GetOutput().GetPolys().GetConnectivityArray()).reshape(-1, 3),
    )
    faces, piece = level.faces, joined_pieces(level)[1]
    volumes = np.bincount(piece, np.einsum("ij,ij->i", area_vectors(level), level.vertices[faces[:, 0]]))
    largest = volumes[np.abs(volumes).argmax()]  # a cavity has the other sign
    faces = faces[(volumes / largest > _LEAST_SHARE)[piece]]
    outward = faces if largest * np.linalg.det(affine) > 0 else faces[:, ::-1]
    return compact(transform(affine, level.vertices), outward)[0]
