"""Linear models of measures and maps by permutation, classification, and s-reps by principal nested spheres."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.stats._classify import Classification, ClassifierOptions, classify
    from brainform.stats._difference import Difference, compare_groups
    from brainform.stats._effects import Effects, permutation_test
    from brainform.stats._model import Model, linear_model
    from brainform.stats._permutation import PermutationOptions, Significance
    from brainform.stats._roc import Roc, roc
    from brainform.stats._shape_space import ShapeSpace, align_sreps, shape_space
    from brainform.stats._spokes import SpokeDifferences, compare_sreps
else:
    __getattr__, __dir__ = on_demand(globals())

__all__ = [
    "Classification",
    "ClassifierOptions",
    "Difference",
    "Effects",
    "Model",
    "PermutationOptions",
    "Roc",
    "ShapeSpace",
    "Significance",
    "SpokeDifferences",
    "align_sreps",
    "classify",
    "compare_groups",
    "compare_sreps",
    "linear_model",
    "permutation_test",
    "roc",
    "shape_space",
]
