"""Triangle surfaces, their repair, and the boundaries of objects in label images."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
