"""The four modules' panels. Private: scripts use the Logic classes."""

from brainform.scene.panels._hemo_parcel import HemoParcelPanel
from brainform.scene.panels._runner import timer
from brainform.scene.panels._skeletal_fit import SkeletalFitPanel
from brainform.scene.panels._sulcal_depth import SulcalDepthPanel
from brainform.scene.panels._surface_morph import SurfaceMorphPanel

__all__ = ["HemoParcelPanel", "SkeletalFitPanel", "SulcalDepthPanel", "SurfaceMorphPanel", "timer"]
