"""BrainForm: the brain's shape and blood flow.

The analyses are in `brainform.morph`, `brainform.srep`, `brainform.depth` and `brainform.hemo`;
surfaces are in `brainform.mesh` and file formats in `brainform.io`.
"""

from brainform.utils.diagnostics import BrainFormWarning, Diagnostic, allow, collect_diagnostics
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.quantity import Quantity
from brainform.utils.runtime import running
from brainform.utils.space import Space

__version__ = "0.3.0"
__all__ = [
    "BrainFormWarning",
    "Diagnostic",
    "Hemisphere",
    "InputError",
    "Quantity",
    "Space",
    "__version__",
    "allow",
    "collect_diagnostics",
    "running",
]
