"""Values and labels on the vertices of a surface."""

from brainform.io.overlays._annot import ANNOT_FORMATS, read_annot, write_annot
from brainform.io.overlays._contents import holds, structure_of
from brainform.io.overlays._cortex import cortex_of, read_cortex
from brainform.io.overlays._overlay import OVERLAY_FORMATS, read_overlay, write_overlay
from brainform.io.overlays._regions import CALCARINE, Annot, named, on_surface, stored
