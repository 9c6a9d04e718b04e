"""What the other packages use of this one. None of it is public."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.morph._average import align_to_their_mean, pulled_back, warp_of
    from brainform.morph._cut import is_of_human_size
    from brainform.morph._folding import Folding, checked_feature, folding_of, grid, template_folding
    from brainform.morph._folds import folded
    from brainform.morph._hemispheres import reconstruct_sides
    from brainform.morph._project import Ribbon, looks_like_labels
    from brainform.morph._register import align
    from brainform.morph._resample import MAX_ORDER, METHODS
    from brainform.morph._resample_surface import resample_surface
    from brainform.morph._rotation import Matcher
    from brainform.morph._template_cut import cut_like
else:
    __getattr__, __dir__ = on_demand(globals())
