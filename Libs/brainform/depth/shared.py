"""What the other packages use of this one. None of it is public."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.depth._fundi import curve_length
    from brainform.depth._sulci import measure_sulci
    from brainform.depth._summary import mean_by_area
else:
    __getattr__, __dir__ = on_demand(globals())
