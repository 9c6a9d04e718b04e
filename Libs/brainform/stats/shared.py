"""What the other packages use of this one. None of it is public."""

from brainform.stats._design import checked_model
from brainform.stats._smoothing import smoothed
from brainform.stats._typical import mean_srep, typical_srep
