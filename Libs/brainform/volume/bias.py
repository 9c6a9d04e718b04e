"""Correcting the slow drift of a scan's brightness."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Bools
from brainform.volume.grid import Volume, simple_itk

_COARSE_MM = 4.0
_ITERATIONS = (20, 20, 15)  # each level halves the spacing of the spline


def without_bias(scan: Volume, brain: Bools) -> Volume:
    """Divide a scan by the field that N4 (Tustison et al. 2010) finds in the brain."""
    sitk = simple_itk()
    steps = np.rint(_COARSE_MM / scan.grid.voxel_mm).astype(int).clip(1)
    sampled = tuple(slice(None, None, step) for step in steps)  # not averaged, which would mix the tissues
    values = np.ascontiguousarray(scan.data[sampled], np.float32)
    image, mask = (sitk.GetImageFromArray(x) for x in (values, (brain[sampled] & (values > 0)).astype(np.uint8)))
    n4 = sitk.N4BiasFieldCorrectionImageFilter()
    n4.SetNumberOfThreads(1)
    n4.SetNumberOfWorkUnits(1)  # its sums depend on how the work is split
    n4.SetMaximumNumberOfIterations(_ITERATIONS)
    n4.Execute(image, mask)
    field = np.exp(sitk.GetArrayFromImage(n4.GetLogBiasFieldAsImage(image)))
    bias = Volume(field, scan.affine @ np.diag([*steps, 1.0])).on(scan.grid, extend=True)
    return Volume(scan.data / bias, scan.affine)
