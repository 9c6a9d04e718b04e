"""What the other packages use of this one. None of it is public."""

from brainform.morph._folds import folded
from brainform.morph._register import checked_feature
from brainform.morph._resample import MAX_ORDER
