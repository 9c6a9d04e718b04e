"""The four modules' Logic classes, which need no widget."""

from brainform.scene.logics._call import Accepts
from brainform.scene.logics._dropped import load_on_surface
from brainform.scene.logics._hemo_parcel import HemoParcelLogic
from brainform.scene.logics._skeletal_fit import LEVEL, SkeletalFitLogic
from brainform.scene.logics._sulcal_depth import SulcalDepthLogic
from brainform.scene.logics._surface_morph import SurfaceMorphLogic
from brainform.scene.logics._task import Result, Task
