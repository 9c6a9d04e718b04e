"""File formats. Coordinates come in, and go out, as RAS millimetres."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
