"""Volumes and segmentations."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.images._image import read_image, refuse_gipl, write_image
    from brainform.io.images._label_names import read_label_names
    from brainform.io.images._nifti import check_end, open_lazily, read_voxels_in_order, write_mgh_column
    from brainform.io.images._segments import label_segments, read_segment, segment_names, segment_of
    from brainform.io.images._tissues import read_tissues
    from brainform.io.images._volume import Forms, Image, StoredImage, check_affine, forms_of
else:
    __getattr__, __dir__ = on_demand(globals())
