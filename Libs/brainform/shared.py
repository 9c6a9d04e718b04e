"""What the other packages use of this one. None of it is public."""

from brainform._arrays import Array, Bools, Floats, Ints
from brainform._errors import InputError, blame, collected_warnings, how_to_install, silenced, warn
from brainform._on_demand import on_demand
from brainform._options import Option, Options, option
from brainform._plain import legible, listed, plain
from brainform._runtime import MAX_THREADS, running, runtime
from brainform._side_by_side import in_background, read_ahead, side_by_side
