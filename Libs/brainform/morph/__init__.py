"""SurfaceMorph: inflate, cut, flatten and map a cortex to the sphere (Fischl, Sereno and Dale 1999)."""

from brainform.utils.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, __file__)
