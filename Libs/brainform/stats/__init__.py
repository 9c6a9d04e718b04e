"""Two groups compared: measures and maps by permutation, ROC curves, and s-reps by principal nested spheres."""

from brainform.stats._difference import Difference, compare_groups
from brainform.stats._permutation import PermutationOptions, Significance
from brainform.stats._roc import Roc, roc
from brainform.stats._shape_space import ShapeSpace, align_sreps, shape_space
from brainform.stats._spokes import SpokeDifferences, compare_sreps

__all__ = [
    "Difference",
    "PermutationOptions",
    "Roc",
    "ShapeSpace",
    "Significance",
    "SpokeDifferences",
    "align_sreps",
    "compare_groups",
    "compare_sreps",
    "roc",
    "shape_space",
]
