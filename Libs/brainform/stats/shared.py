"""What the other packages use of this one. None of it is public."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.stats._classify import classified, separating_scores, shape_features, standardised
    from brainform.stats._clusters import Graph, mesh_graph, voxel_graph
    from brainform.stats._design import person_means
    from brainform.stats._difference import adjusted, cohens_d, unbiased
    from brainform.stats._effects import estimates, family_effects
    from brainform.stats._local_frames import local_features
    from brainform.stats._model import design_for, informing_persons, is_within, least_p, pairs_of
    from brainform.stats._permutation import Member
    from brainform.stats._smoothing import smoothed
    from brainform.stats._spokes import spoke_features, spoke_graph
    from brainform.stats._typical import mean_srep, typical_srep
else:
    __getattr__, __dir__ = on_demand(globals())
