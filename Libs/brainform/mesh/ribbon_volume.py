"""The volume of grey matter at each vertex."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface, check_same_mesh
from brainform.utils.arrays import Floats


def vertex_volumes(white: Surface, pial: Surface) -> Floats:
    """Compute the volume between the white and the pial surface that belongs to each vertex.

    As in FreeSurfer since version 6, the prism over each triangle is split into three tetrahedra, and a vertex has a
    third of each of its prisms.

    Parameters
    ----------
    white, pial : Surface
        The inner and outer surfaces of one hemisphere, whose vertices correspond.

    Returns
    -------
    ndarray, shape (n_vertices,)
        Volumes in mm3.

    Raises
    ------
    InputError
        If the surfaces are of different meshes or hemispheres.

    Examples
    --------
    >>> from brainform import mesh
    >>> white = mesh.Surface([[0, 0, 0], [3, 0, 0], [0, 2, 0]], [[0, 1, 2]])
    >>> mesh.vertex_volumes(white, mesh.Surface(white.vertices + [0, 0, 2.5], white.faces)).tolist()
    [2.5, 2.5, 2.5]
    """
    check_same_mesh(pial, white, "pial surface")
    inner, outer = (surface.vertices.take(white.faces.T, axis=0) for surface in (white, pial))
    apex = outer[0]  # the corner that all three tetrahedra share
    bases = (inner[0], inner[1], inner[2]), (outer[1], outer[2], inner[1]), (outer[2], inner[2], inner[1])
    prisms = sum(np.abs(np.einsum("ij,ij->i", a - apex, np.cross(b - apex, c - apex))) for a, b, c in bases) / 6
    return np.bincount(white.faces.ravel(), np.repeat(prisms / 3, 3), len(white.vertices)).astype(float)
