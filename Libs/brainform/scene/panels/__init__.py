"""The four modules' panels. Private: scripts use the Logic classes."""

from brainform.scene.panels.hemo_parcel import HemoParcelPanel
from brainform.scene.panels.runner import timer
from brainform.scene.panels.skeletal_fit import SkeletalFitPanel
from brainform.scene.panels.sulcal_depth import SulcalDepthPanel
from brainform.scene.panels.surface_morph import SurfaceMorphPanel

__all__ = ["HemoParcelPanel", "SkeletalFitPanel", "SulcalDepthPanel", "SurfaceMorphPanel", "timer"]
