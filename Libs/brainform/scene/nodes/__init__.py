"""Conversions between MRML nodes and arrays or files."""

from brainform.scene.nodes.core import (
    CLOSED_CURVE,
    CURVE,
    LABEL_MAP,
    MODEL,
    PARAMETERS,
    POINTS,
    SEGMENTATION,
    SEQUENCE,
    TABLE,
    TEXT,
    VOLUME,
    Node,
    add_in_folder,
    add_node,
    all_nodes,
    changing,
    checked,
    disown,
    first_node,
    is_a,
    is_ours,
    owner_of,
    referenced_nodes,
    remove_node,
    result_node,
    results_of,
    role_of,
    stamp,
)
from brainform.scene.nodes.cuts import cuts_of, load_cuts
from brainform.scene.nodes.markups import markup_of, placed_indices, points_of, set_points
from brainform.scene.nodes.meaning import quantity_of
from brainform.scene.nodes.models import (
    THRESHOLDED,
    add_model,
    load_overlay,
    overlay_names,
    overlay_of,
    overlay_quantity,
    read_into,
    reshape,
    set_lines,
    set_overlay,
    set_surface,
    share_overlays,
    shown_overlay,
    style,
    surface_of,
)
from brainform.scene.nodes.places import (
    drawn_points,
    lines_of,
    nearest_of,
    normals_of,
    side_named,
    side_of_model,
    used_points,
    world_points,
)
from brainform.scene.nodes.samples import GROOVE_MM, add_hemisphere, add_hippocampus, add_run, true_time_to_peak_s
from brainform.scene.nodes.shown import (
    MORPH,
    drawn,
    drawn_results,
    family_of,
    is_shown,
    is_visible,
    set_aside,
    set_shown,
)
from brainform.scene.nodes.tables import columns_of, load_table, read_columns, set_columns
from brainform.scene.nodes.volumes import (
    add_series,
    image_of,
    load_series,
    proxy_of,
    segment_names,
    segment_of,
    set_image,
    write_segmentation,
    write_series,
)
