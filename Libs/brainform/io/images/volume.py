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
    """Voxels indexed (i, j, k) or (i, j, k, scan), and the 4 x 4 affine from indices to RAS millimetres."""

    data: Array
    affine: Floats
    tr_s: float | None = None  # a series' time step, if its header gives one


class Forms(NamedTuple):
    """How a NIfTI file placed its grid, so that maps on that grid can say the same."""

    affine: Floats  # the one in use
    code: int  # of its space
    qform: Floats | None = None  # a second place, in another space
    qform_code: int = 0


@dataclass(frozen=True, eq=False)
class StoredImage(Image):
    forms: Forms | None = field(default=None, repr=False)


def forms_of(image: Image) -> Forms | None:
    """None unless they still describe the image."""
    forms = image.forms if isinstance(image, StoredImage) else None
    return forms if forms and np.array_equal(forms.affine, image.affine) else None


def check_affine(image: Image) -> None:
    if not is_invertible(image.affine):
        raise InputError("the image's affine is not invertible", "Repair its voxel sizes and orientation")
