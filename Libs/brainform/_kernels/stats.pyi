from brainform.utils.arrays import Floats, Ints
from brainform.utils.runtime import Runtime

def enhance_clusters(heights: Floats, ends: Ints, sizes: Floats, exponent: float, runtime: Runtime, /) -> Floats: ...
