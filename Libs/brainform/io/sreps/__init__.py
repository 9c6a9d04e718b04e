"""S-reps, and the objects that they are fitted to."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.sreps._legacy import spoke_files
    from brainform.io.sreps._models import PARTS, write_part
    from brainform.io.sreps._object import ObjectOptions, named_objects, read_object, read_solid
    from brainform.io.sreps._outline import read_outline
    from brainform.io.sreps._srep import SREP_FORMATS, is_srep, read_any_srep, read_planar_srep, read_srep, write_srep
    from brainform.io.sreps._srep import SREP_SUFFIX, sreps_in
else:
    __getattr__, __dir__ = on_demand(globals())
