"""Group analysis of a batch's subjects: tests, classifiers and templates."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
