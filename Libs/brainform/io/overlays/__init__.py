"""Values and labels on the vertices of a surface."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.overlays._annot import ANNOT_FORMATS, read_annot, write_annot
    from brainform.io.overlays._aparc import APARC_NAMES, aparc_at
    from brainform.io.overlays._cifti import Dense, write_cortices, write_dense
    from brainform.io.overlays._contents import holds
    from brainform.io.overlays._cortex import cortex_annot, cortex_of, read_cortex
    from brainform.io.overlays._overlay import OVERLAY_FORMATS, completed, write_each, write_maps, write_overlay
    from brainform.io.overlays._regions import CALCARINE, LEAST_CORTEX, Annot, named, numbered, on_surface, stored
    from brainform.io.overlays._stored import read_maps, read_overlay
else:
    __getattr__, __dir__ = on_demand(globals())
