"""Figures of results. Each function returns a matplotlib Figure, and needs no display."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
