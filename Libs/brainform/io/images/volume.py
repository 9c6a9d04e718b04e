"""An image in memory."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from brainform.mesh.pose import is_invertible
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import refuse
from brainform.utils.errors import InputError
from brainform.utils.quantity import UNSTATED, Quantity
from brainform.utils.space import UNKNOWN, Space
from brainform.utils.standard_grids import space_of_grid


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
    space : Space
        The space that the image lies in, which may be given by name. An image that is given none, and lies on one of
        the standard MNI grids, is in MNI152.
    quantity : Quantity
        What the voxels are, such as p, t or a length in mm, as far as the image's file states it.
    oriented : bool
        False if the image's file states no orientation, so that left and right were assumed.
    """

    data: Array
    affine: Floats
    tr_s: float | None = None
    space: Space = UNKNOWN
    quantity: Quantity = UNSTATED
    oriented: bool = True

    def __post_init__(self) -> None:
        """Take the space from the grid, unless it is given."""
        space = Space(str(self.space))
        object.__setattr__(self, "space", space if space.is_known else space_of_grid(np.shape(self.data), self.affine))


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


def require_orientation(oriented: bool, name: str) -> None:
    """Refuse an image without an orientation, where a side is reported or the image is matched in space."""
    if not oriented:
        cause = f"{name} states no orientation, so its left and right are not known"
        refuse("no-orientation", cause, "Convert it again from the scanner's files, or set its orientation", [name])


def check_affine(image: Image) -> None:
    """Refuse an image whose affine is not invertible."""
    if not is_invertible(image.affine):
        raise InputError("the image's affine is not invertible", "Repair its voxel sizes and orientation")
