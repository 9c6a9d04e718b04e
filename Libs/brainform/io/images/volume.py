"""An image in memory."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from brainform.mesh.pose import is_invertible
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError


@dataclass(frozen=True, eq=False)
class Image:
    """A volume, or a series of volumes, and its place in space.

    Attributes
    ----------
    data : ndarray, shape (nx, ny, nz) or (nx, ny, nz, n_scans)
        The voxels.
    affine : ndarray, shape (4, 4)
        The matrix from voxel indices to RAS millimetres.
    tr_s : float or None
        The time between a series' scans in seconds, if it is known.
    """

    data: Array
    affine: Floats
    tr_s: float | None = None


class Forms(NamedTuple):
    """How a NIfTI file placed its grid, so that maps on that grid can say the same."""

    affine: Floats  # the one in use
    code: int  # of its space
    qform: Floats | None = None  # a second place, in another space
    qform_code: int = 0


@dataclass(frozen=True, eq=False)
class StoredImage(Image):
    """An image that carries the qform and sform of the file that it came from."""

    forms: Forms | None = field(default=None, repr=False)


def forms_of(image: Image) -> Forms | None:
    """Return the forms of an image's file, or None if it has none or has moved since."""
    forms = image.forms if isinstance(image, StoredImage) else None
    return forms if forms and np.array_equal(forms.affine, image.affine) else None


def check_affine(image: Image) -> None:
    """Refuse an image whose affine is not invertible."""
    if not is_invertible(image.affine):
        raise InputError("the image's affine is not invertible", "Repair its voxel sizes and orientation")
