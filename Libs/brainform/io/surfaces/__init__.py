"""Surfaces, their maps and patches, and curves."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.surfaces._curves import CURVE_FORMATS, write_curves
    from brainform.io.surfaces._frame import HULL, INFLATED, SPHERICAL, StoredSurface, check_side, described, frame_of
    from brainform.io.surfaces._frame import check_name, common_side, is_shaped_as, on_side, side_of, structure_by_name
    from brainform.io.surfaces._freesurfer import TRIANGLE_MAGIC, is_curv, read_curv, read_footer, write_curv
    from brainform.io.surfaces._gifti import Gifti
    from brainform.io.surfaces._gifti_writer import Frames, write_gifti_labels, write_gifti_values
    from brainform.io.surfaces._hemisphere import read_hemisphere
    from brainform.io.surfaces._maps import FLAT_FORMATS, PATCH, read_checked_sphere, read_map, read_patch, read_sphere
    from brainform.io.surfaces._maps import is_patch, write_patch
    from brainform.io.surfaces._markups import Markup, read_markups, write_markups
    from brainform.io.surfaces._polydata import cell_array, load_polydata, read_point_data, triangles_of, write_polydata
    from brainform.io.surfaces._surface import NUMBERED_FORMATS, SURFACE_FORMATS, read_surface, write_surface
else:
    __getattr__, __dir__ = on_demand(globals())
