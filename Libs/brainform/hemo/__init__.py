"""Hemodynamic territories and their response functions (HRFs), from task fMRI."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.hemo._glm import Glm, fit_glm
    from brainform.hemo._jde import Jde, JdeOptions, jde
    from brainform.hemo._model import ModelOptions
    from brainform.hemo._parcellate import ParcellateOptions, Parcellation, parcellate
    from brainform.hemo._run import Events, Run
else:
    __getattr__, __dir__ = on_demand(globals())

__all__ = [
    "Events",
    "Glm",
    "Jde",
    "JdeOptions",
    "ModelOptions",
    "ParcellateOptions",
    "Parcellation",
    "Run",
    "fit_glm",
    "jde",
    "parcellate",
]
