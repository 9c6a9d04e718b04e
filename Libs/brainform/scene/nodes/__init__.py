"""MRML nodes, to and from arrays and files."""

from brainform.scene.nodes._cuts import cuts_of, load_cuts
from brainform.scene.nodes._markups import markup_of, placed_numbers, points_of, set_points
from brainform.scene.nodes._models import add_model, overlay_names, overlay_of, read_into, read_values, set_lines
from brainform.scene.nodes._models import THRESHOLDED, reshape, set_overlay, set_surface, share_overlays, shown_overlay
from brainform.scene.nodes._models import style, surface_of
from brainform.scene.nodes._nodes import CLOSED_CURVE, CURVE, LABEL_MAP, MODEL, POINTS, SEGMENTATION, SEQUENCE, TABLE
from brainform.scene.nodes._nodes import TEXT, VOLUME, Node, add_in_folder, add_node, all_nodes, checked, is_a, is_ours
from brainform.scene.nodes._nodes import changing, disown, first_node, owner_of, remove_node, result_node, results_of
from brainform.scene.nodes._nodes import role_of, stamp
from brainform.scene.nodes._places import drawn_points, lines_of, nearest_of, normals_of, side_named, side_of_model
from brainform.scene.nodes._places import used_points, world_points
from brainform.scene.nodes._samples import GROOVE_MM, add_hemisphere, add_hippocampus, add_run, true_time_to_peak_s
from brainform.scene.nodes._shown import MORPH, drawn, drawn_results, family_of, is_shown, is_visible, set_aside
from brainform.scene.nodes._shown import set_shown
from brainform.scene.nodes._tables import columns_of, load_table, read_columns, set_columns
from brainform.scene.nodes._volumes import image_of, load_series, proxy_of, segment_names, segment_of, set_image
from brainform.scene.nodes._volumes import write_segmentation, write_series
