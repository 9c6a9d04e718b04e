"""The former names of `hemo.graph` and `hemo.masking`."""

from brainform.hemo.graph import VoxelGraph as Space
from brainform.hemo.masking import compute_mask, has_baseline

__all__ = ["Space", "compute_mask", "has_baseline"]
