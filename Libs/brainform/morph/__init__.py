"""SurfaceMorph: inflate, cut, flatten and map a cortex to the sphere (Fischl, Sereno and Dale 1999)."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.morph._cut import Cut, cut, cut_region
    from brainform.morph._distortion import Distortion, distortion
    from brainform.morph._flatten import FlatMap, flatten
    from brainform.morph._folding import Template
    from brainform.morph._inflate import Inflated, inflate
    from brainform.morph._options import CutOptions, InflateOptions, MapOptions, ProjectOptions, RegisterOptions
    from brainform.morph._project import project
    from brainform.morph._reconstruct import Reconstruction, reconstruct
    from brainform.morph._register import Registration, register, register_to_template
    from brainform.morph._resample import icosphere, resample
    from brainform.morph._sphere import latitude_longitude, sphere
else:
    __getattr__, __dir__ = on_demand(globals())

__all__ = [
    "Cut",
    "CutOptions",
    "Distortion",
    "FlatMap",
    "InflateOptions",
    "Inflated",
    "MapOptions",
    "ProjectOptions",
    "Reconstruction",
    "RegisterOptions",
    "Registration",
    "Template",
    "cut",
    "cut_region",
    "distortion",
    "flatten",
    "icosphere",
    "inflate",
    "latitude_longitude",
    "project",
    "reconstruct",
    "register",
    "register_to_template",
    "resample",
    "sphere",
]
