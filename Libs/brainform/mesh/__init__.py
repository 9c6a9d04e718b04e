"""Triangle surfaces, their repair, and the boundaries of objects in label images."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.mesh._labels import solid_from_labels
    from brainform.mesh._mending import Repaired, repair
    from brainform.mesh._outline import outline_from_labels
    from brainform.mesh._repair import Solid, solid_from_surface
    from brainform.mesh._surface import Surface
else:
    __getattr__, __dir__ = on_demand(globals())

__all__ = ["Repaired", "Solid", "Surface", "outline_from_labels", "repair", "solid_from_labels", "solid_from_surface"]
