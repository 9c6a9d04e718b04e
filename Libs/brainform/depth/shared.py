"""What the other packages use of this one. None of it is public."""

from brainform.depth._fundi import curve_length
from brainform.depth._summary import mean_by_area
