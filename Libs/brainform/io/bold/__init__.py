"""BOLD runs, with their timing, confounds and maps."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.bold._bold import BoldFile, is_series, open_bold
    from brainform.io.bold._fmriprep import Scan, Selection, find_meshes, find_scans, subjects_in
    from brainform.io.bold._grayordinates import Grayordinates, open_cifti, open_hemispheres, read_cifti_cortex
    from brainform.io.bold._maps import SurfaceMaps, VolumeMaps, file_names
    from brainform.io.bold._strategies import ConfoundOptions, Confounds, read_confounds
    from brainform.io.bold._timing import read_timing
else:
    __getattr__, __dir__ = on_demand(globals())
