"""Hemodynamic territories and their response functions (HRFs), from task fMRI."""

from brainform.hemo._glm import Glm, fit_glm
from brainform.hemo._jde import Jde, JdeOptions, jde
from brainform.hemo._model import ModelOptions
from brainform.hemo._parcellate import ParcellateOptions, Parcellation, parcellate
from brainform.hemo._run import Events, Run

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
