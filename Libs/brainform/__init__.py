"""BrainForm: the brain's shape and blood flow.

The analyses are in `brainform.morph`, `brainform.srep`, `brainform.depth` and `brainform.hemo`;
surfaces are in `brainform.mesh` and file formats in `brainform.io`.
"""

from brainform.utils.errors import BrainFormWarning, InputError
from brainform.utils.runtime import running

__version__ = "0.2.0"
__all__ = ["BrainFormWarning", "InputError", "__version__", "running"]
