"""The four modules' Logic classes, which need no widget."""

from brainform.scene.logics._call import Accepts, accepted, node_in
from brainform.scene.logics._dropped import Drop
from brainform.scene.logics._hemispheres import PIAL
from brainform.scene.logics._hemo_parcel import HemoParcelLogic
from brainform.scene.logics._skeletal_fit import OBJECT, SkeletalFitLogic
from brainform.scene.logics._sreps import LEVEL, PARTS, mode_of, modes_of
from brainform.scene.logics._sulcal_depth import SulcalDepthLogic
from brainform.scene.logics._surface_morph import SurfaceMorphLogic
from brainform.scene.logics._task import LOADING, Result, Task
