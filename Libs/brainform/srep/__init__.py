"""SkeletalFit: skeletal representations (s-reps) of objects that neither branch nor have holes."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
