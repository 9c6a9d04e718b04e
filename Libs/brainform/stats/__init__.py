"""Linear models of measures and maps by permutation, classification, and s-reps by principal nested spheres."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
