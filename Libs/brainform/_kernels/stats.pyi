from brainform._arrays import Floats, Ints
from brainform._runtime import Runtime

def enhance_clusters(heights: Floats, ends: Ints, sizes: Floats, exponent: float, runtime: Runtime, /) -> Floats: ...
