"""White and pial surfaces from the voxels of one hemisphere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.defects import FILLED_CAVITY, Defect
from brainform.mesh.isosurface import smooth_isosurface
from brainform.mesh.labels import bounding_box
from brainform.mesh.measures import thickness
from brainform.mesh.pose import checked_affine, transform
from brainform.mesh.surface import Surface
from brainform.mesh.topology import averaging_matrix
from brainform.mesh.voxel_topology import without_defects
from brainform.morph.cutting.paths import Paths
from brainform.morph.reconstruction.pial import grow_pial
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError

_BLURS = (0.6, 0.3)  # voxels; more on the outside would close the sulci that are one voxel wide
_MARGIN = 4
_COARSE_MM = 1.55
_LARGE_MM3 = 300.0
_FEWEST_VOXELS = 200
_THINNEST_MM = 0.5  # of cortex


@dataclass(frozen=True, eq=False)
class Reconstruction(HasDiagnostics):
    """The cortical surfaces of one hemisphere.

    Attributes
    ----------
    white : Surface
        The boundary of the white matter, closed and of genus 0.
    pial : Surface
        The outer boundary of the cortex, with the same triangles.
    thickness_mm : ndarray, shape (n_vertices,)
        Cortical thickness in mm. It is NaN in the medial wall.
    cortex : ndarray of bool, shape (n_vertices,)
        False in the medial wall.
    defects : list of Defect
        Each topological correction, with its `action`, its `centre` in RAS mm, and its `size` in mm3.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.
    """

    white: Surface
    pial: Surface
    thickness_mm: Floats
    cortex: Bools
    defects: list[Defect]


@carries_diagnostics
def reconstruct(white: Array, cortex: Array, affine: Floats) -> Reconstruction:
    """Reconstruct the white and pial surfaces of one hemisphere from two tissue masks.

    Parameters
    ----------
    white : ndarray of bool, shape (nx, ny, nz)
        Everything that the cortex surrounds: white matter, ventricles and deep grey matter.
    cortex : ndarray of bool, shape (nx, ny, nz)
        The cortical grey matter, on the same grid.
    affine : ndarray, shape (4, 4)
        Maps voxel indices to RAS coordinates in mm.

    Returns
    -------
    Reconstruction
        The two surfaces, the thickness and medial wall, and the defects that were corrected.

    Raises
    ------
    InputError
        If the masks are not on one 3D grid, one is nearly empty, or no cortex lies on the white matter.

    Warns
    -----
    BrainFormWarning
        If the voxels are larger than 1.5 mm, or a large defect was corrected.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import morph
    >>> radius = np.linalg.norm(np.indices((32, 32, 32)) - 15.5, axis=0)
    >>> result = morph.reconstruct(radius < 10, (radius >= 10) & (radius < 13), np.eye(4))
    >>> round(float(np.nanmean(result.thickness_mm)))
    3
    """
    white, cortex = np.asarray(white, bool), np.asarray(cortex, bool)
    if white.ndim != 3 or white.shape != cortex.shape:
        raise InputError(f"the masks have shapes {white.shape} and {cortex.shape}", "Give both on one 3D grid")
    for name, mask in (("white matter", white), ("cortex", cortex)):
        count = np.count_nonzero(mask)
        if count < _FEWEST_VOXELS:
            raise InputError(f"the {name} has only {count} voxels", "Give a segmentation of a whole hemisphere")
    (inner, outer), region, affine = _fields(white, white | cortex, checked_affine(affine))
    solid, defects = without_defects(region)
    voxel_mm3 = abs(float(np.linalg.det(affine)))
    defects = [
        Defect(defect.action, transform(affine, defect.centre[None])[0], defect.size * voxel_mm3) for defect in defects
    ]
    for defect in defects:
        if defect.size > _LARGE_MM3 and defect.action != FILLED_CAVITY:
            warn("large-defect", f"{defect.describe('mm3')}; check the segmentation there")
    mesh = smooth_isosurface(inner, solid)
    grown = grow_pial(mesh, solid, np.where(solid, outer.clip(0.1), outer))
    white_surface = Surface(transform(affine, mesh.vertices), mesh.faces)
    pial_surface = Surface(transform(affine, grown.vertices), mesh.faces)
    thickness_mm = thickness(white_surface, pial_surface)
    is_cortex = _cortex(mesh, thickness_mm)
    return Reconstruction(white_surface, pial_surface, np.where(is_cortex, thickness_mm, np.nan), is_cortex, defects)


def _fields(white: Bools, both: Bools, affine: Floats) -> tuple[list[Floats], Bools, Floats]:
    """Return both masks blurred, the white one sharp, and their affine, on a grid of about 1 mm that is near to RAS."""
    from scipy import ndimage
    from scipy.optimize import linear_sum_assignment

    sizes = np.linalg.norm(affine[:3, :3], axis=0)
    if sizes.max() > _COARSE_MM:
        warn(
            "coarse-voxels",
            f"voxels of {sizes.max():.2g} mm are too coarse for a cortex about 2.5 mm thick; expect lost folds",
        )
    order = linear_sum_assignment(-np.abs(affine[:3, :3] / sizes))[1]
    signs = np.where(affine[[0, 1, 2], order] < 0, -1, 1)
    box = bounding_box(both)
    first = np.array([side.start for side in box])
    first[order] = np.where(signs < 0, np.array([side.stop - 1 for side in box])[order], first[order])
    turned = np.eye(4)
    turned[:3, :3], turned[:3, 3] = affine[:3, order] * signs, transform(affine, first[None].astype(float))[0]
    sizes = sizes[order]
    margins = np.ceil(_MARGIN / sizes.clip(max=1)).astype(int)
    masks = [
        np.pad(mask[box].transpose(order)[tuple(slice(None, None, x) for x in signs)], margins[:, None])
        for mask in (white, both)
    ]
    steps = np.where(np.abs(sizes - 1) < 0.1, 1, 1 / sizes)  # in the image's voxels
    fields = [
        ndimage.gaussian_filter(x.astype(np.float32), blur * np.maximum(1, 0.75 / sizes)) - np.float32(0.5)
        for x, blur in zip(masks, _BLURS)
    ]
    region = masks[0]
    if (steps != 1).any():
        shape = tuple(((np.array(region.shape) - 1) / steps).astype(int) + 1)
        sharp, *fields = (
            ndimage.affine_transform(x, np.diag(steps), output_shape=shape, order=1, mode="nearest")
            for x in (region.astype(np.float32), *fields)
        )
        region = sharp > 0.5
    placed = np.diag([*steps, 1.0])
    placed[:3, 3] = -margins
    return fields, region, turned @ placed


def _cortex(mesh: Surface, thickness_mm: Floats) -> Bools:
    """Return the cortex mask, in which the medial wall is the largest region with no thickness."""
    average, bare, paths = averaging_matrix(mesh), (thickness_mm < _THINNEST_MM).astype(float), Paths(mesh)
    for _ in range(8):
        bare = average @ bare
    if (bare > 0.5).all():
        raise InputError("no cortex lies on the white matter", "Give a segmentation in which it surrounds it")
    if not (bare > 0.5).any():
        return bare <= 0.5
    return paths.largest(~paths.largest(bare > 0.5))
