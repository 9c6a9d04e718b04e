"""What the other packages use of this one. None of it is public."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.hemo._clusters import Clusters, find_clusters
    from brainform.hemo._design import DesignError, canonical_design, check_onsets
    from brainform.hemo._held_out import HeldOut, held_out
    from brainform.hemo._hrf import TIMES_S, canonical
    from brainform.hemo._jde import analysed, parcel_numbers
    from brainform.hemo._run import MAX_TR_S, MIN_TR_S
    from brainform.hemo._simulate import Brain, bezier_hrf, draw_brain, draw_run
    from brainform.hemo._space import compute_mask
else:
    __getattr__, __dir__ = on_demand(globals())
