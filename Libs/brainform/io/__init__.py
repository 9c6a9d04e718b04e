"""File formats. Coordinates come in, and go out, as RAS millimetres."""

from brainform.io._annot import Annot, read_annot, write_annot
from brainform.io._image import Image, read_image, write_image
from brainform.io._maps import read_patch, read_sphere, write_patch
from brainform.io._outline import read_outline
from brainform.io._overlay import read_overlay, write_overlay
from brainform.io._segments import read_segment
from brainform.io._srep import read_planar_srep, read_srep, write_srep
from brainform.io._surface import read_surface, write_surface

__all__ = [
    "Annot",
    "Image",
    "read_annot",
    "read_image",
    "read_outline",
    "read_overlay",
    "read_patch",
    "read_planar_srep",
    "read_segment",
    "read_sphere",
    "read_srep",
    "read_surface",
    "write_annot",
    "write_image",
    "write_overlay",
    "write_patch",
    "write_srep",
    "write_surface",
]
