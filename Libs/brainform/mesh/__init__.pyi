from .labels import solid_from_labels as solid_from_labels
from .outline import outline_from_labels as outline_from_labels
from .solid import Solid as Solid
from .solid import solid_from_surface as solid_from_surface
from .surface import Surface as Surface
from .topology_repair import Repaired as Repaired
from .topology_repair import repair as repair
