"""Triangle surfaces."""

from brainform.mesh._surface import Surface

__all__ = ["Surface"]
