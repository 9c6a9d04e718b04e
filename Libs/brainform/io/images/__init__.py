"""Volumes and segmentations."""

from brainform.io.images._image import Image, check_affine, open_lazily, read_image, write_image
from brainform.io.images._segments import read_segment, segment_names
