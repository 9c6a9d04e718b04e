from .mapping import map_cortex as map_cortex
from .options import CortexOptions as CortexOptions
from .options import ReconstructOptions as ReconstructOptions
from .reconstruction import CortexSurfaces as CortexSurfaces
from .reconstruction import reconstruct_surfaces as reconstruct_surfaces
from .results import CortexMaps as CortexMaps
from .results import HemisphereMaps as HemisphereMaps
