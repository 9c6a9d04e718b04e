"""HTML reports, and saving the results that come with one."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
