"""How results are shown: views, colours and legends."""

from brainform.scene.display._colours import colour_by, label_colour, label_table, show_legend, show_overlay, title_of
from brainform.scene.display._morphing import between
from brainform.scene.display._views import centre_3d, show_chart, show_in_slices, show_table, start_placing
