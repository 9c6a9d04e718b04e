"""How results are shown: colours, morphs, and the views."""

from brainform.scene.display.colours import (
    LEVEL_UNIT,
    colour_volume,
    label_colour,
    label_table,
    show_overlay,
    threshold_of,
)
from brainform.scene.display.legend import hide_stale_legends, show_legend
from brainform.scene.display.morphing import follow, morph, morph_state, vertices_under
from brainform.scene.display.pointer import Clicks, start_placing
from brainform.scene.display.scales import map_title, name_and_unit, title_of
from brainform.scene.display.stage import (
    fit_slices,
    frame,
    jump_slices,
    maps_on_view,
    set_scan,
    show_chart,
    show_models,
    show_run,
    show_table,
    show_volumes,
)
from brainform.scene.display.window import drawn_once, hold_drawing
