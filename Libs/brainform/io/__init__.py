"""File formats. Coordinates come in, and go out, as RAS millimetres."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.images import Image, read_image, read_segment, write_image
    from brainform.io.overlays import Annot, read_annot, read_overlay, write_annot, write_overlay
    from brainform.io.sreps import read_outline, read_planar_srep, read_srep, write_srep
    from brainform.io.subjects import read_template
    from brainform.io.surfaces import read_patch, read_sphere, read_surface, write_patch, write_surface
else:
    __getattr__, __dir__ = on_demand(globals())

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
    "read_template",
    "write_annot",
    "write_image",
    "write_overlay",
    "write_patch",
    "write_srep",
    "write_surface",
]
