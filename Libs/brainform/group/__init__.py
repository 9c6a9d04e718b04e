"""A batch's subjects as a cohort, to test, classify or average."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
