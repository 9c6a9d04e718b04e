"""SurfaceMorph: inflate, cut, flatten and map a cortex to the sphere (Fischl, Sereno and Dale 1999)."""

from brainform.morph._cut import Cut, cut, cut_region
from brainform.morph._distortion import Distortion, distortion
from brainform.morph._flatten import FlatMap, flatten
from brainform.morph._inflate import Inflated, inflate
from brainform.morph._options import CutOptions, InflateOptions, MapOptions, RegisterOptions
from brainform.morph._register import Registration, register
from brainform.morph._resample import icosphere, resample
from brainform.morph._sphere import latitude_longitude, sphere

__all__ = [
    "Cut",
    "CutOptions",
    "Distortion",
    "FlatMap",
    "InflateOptions",
    "Inflated",
    "MapOptions",
    "RegisterOptions",
    "Registration",
    "cut",
    "cut_region",
    "distortion",
    "flatten",
    "icosphere",
    "inflate",
    "latitude_longitude",
    "register",
    "resample",
    "sphere",
]
