"""What the other packages use of this one. None of it is public."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.mesh._crossings import crossing_faces, uncrossed
    from brainform.mesh._defects import Defect, without_defects
    from brainform.mesh._icosphere import icosphere
    from brainform.mesh._labels import bounding_box, present_labels, select_labels
    from brainform.mesh._level import sampled, smooth_level
    from brainform.mesh._measures import distances_to, mean_curvature, thickness
    from brainform.mesh._outline import cross_2d, enclosed_area, flat_axis, flat_outline, resampled
    from brainform.mesh._pose import MIRROR, Pose, best_rotation, checked_affine, is_invertible, mirrored
    from brainform.mesh._pose import principal_pose, transform
    from brainform.mesh._repair import close_holes, weld
    from brainform.mesh._spheres import directions, fit_sphere, unit, without_last_bits
    from brainform.mesh._surface import area_vectors, bounds, checked_cortex, compact, face_areas, per_vertex, in_order
    from brainform.mesh._surface import once_per_mesh, signed_volume, used_vertices, vertex_areas, vertex_normals
    from brainform.mesh._tissues import CORTEX, DEEP, LEFT, RIGHT, WHITE, Tissues
    from brainform.mesh._topology import Topology, are_among, averaging_matrix, border_edges, components, edges
    from brainform.mesh._topology import enclosed_faces, first_copies, grid_edges, is_closed, joined_pieces
    from brainform.mesh._topology import outward_faces, proper_faces, survey
    from brainform.mesh._voxels import IN_PIECES, RING_SHAPED, simplified, voxelise
else:
    __getattr__, __dir__ = on_demand(globals())
