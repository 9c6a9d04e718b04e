"""Sulcal depth, and the landmarks that it gives."""

from brainform.depth._options import DepthOptions
from brainform.depth._solver import Depth, DepthSolver, sulcal_depth

__all__ = ["Depth", "DepthOptions", "DepthSolver", "sulcal_depth"]
