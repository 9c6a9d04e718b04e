"""BrainForm on an MRML scene, in 3D Slicer or with PyPI's slicer-core. Nothing here needs a widget.

The names load when they are first used, so that Slicer can list the modules even without the kernels.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from brainform.scene._hemo_parcel import HemoParcelLogic
    from brainform.scene._skeletal_fit import SkeletalFitLogic
    from brainform.scene._sulcal_depth import SulcalDepthLogic
    from brainform.scene._surface_morph import SurfaceMorphLogic
    from brainform.scene._task import Result, Task

__all__ = ["HemoParcelLogic", "Result", "SkeletalFitLogic", "SulcalDepthLogic", "SurfaceMorphLogic", "Task"]

_HOMES = {
    "HemoParcelLogic": "_hemo_parcel",
    "Result": "_task",
    "SkeletalFitLogic": "_skeletal_fit",
    "SulcalDepthLogic": "_sulcal_depth",
    "SurfaceMorphLogic": "_surface_morph",
    "Task": "_task",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
