"""A subject's cortex as a whole task: its maps, measures and regions."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
