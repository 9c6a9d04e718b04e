"""BOLD runs, with their timing, confounds and maps."""

from brainform.io.bold._bold import BoldFile, open_bold
from brainform.io.bold._confounds import read_confounds
from brainform.io.bold._maps import SurfaceMaps, VolumeMaps, file_names
from brainform.io.bold._timing import read_timing
