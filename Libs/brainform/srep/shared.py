"""What the other packages use of this one. None of it is public."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.srep._correspondence import MIRROR_RATIO, SAME_WAY_DEG, numbering_by_template, of_the_other_side
    from brainform.srep._correspondence import renumbered, turns_between
    from brainform.srep._measure import arc_lengths, histograms
    from brainform.srep._options import chosen_start
    from brainform.srep._phantom import synthetic_hippocampus
    from brainform.srep._planar import planar_quality
    from brainform.srep._quality import flagged, quality_of, signed_distances
    from brainform.srep._rectangular import border_nodes, from_rectangular
    from brainform.srep._spoke_table import SIDES, spoke_table
    from brainform.srep._srep import is_right_handed, point_numbers, quads, tip_surface, twin_lines
else:
    __getattr__, __dir__ = on_demand(globals())
