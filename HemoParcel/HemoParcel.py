"""The Slicer module that parcellates task fMRI by its hemodynamics."""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path
from typing import Any

from slicer.ScriptedLoadableModule import ScriptedLoadableModuleLogic

if importlib.util.find_spec("brainform") is None:  # a source folder, not an installed extension
    sys.path.append(str(Path(__file__).parents[1] / "Libs"))

from brainform.scene import application
from brainform.scene.sniff import is_of_a_run


class HemoParcel(application.Module):
    TITLE = "Hemo Parcel"
    HELP = (
        "Divides task fMRI into parcels that each share a hemodynamic response function (HRF), then estimates each "
        "parcel's HRF and each voxel's response. Choose a BOLD sequence or 4D NIfTI file and its events, and press "
        "Apply. Then click a parcel to plot its response."
    )
    CITATION = (
        "A. Frau-Pascual, T. Vincent, F. Forbes and P. Ciuciu (2014), Hemodynamically Informed Parcellation of "
        "Cerebral fMRI Data, ICASSP, doi:10.1109/ICASSP.2014.6853965."
    )
    SAMPLE = "Synthetic BOLD run"


class HemoParcelWidget(application.Widget):
    pass


class HemoParcelLogic(application.logic_class("HemoParcel"), ScriptedLoadableModuleLogic):  # type: ignore[misc]
    """See `brainform.scene.HemoParcelLogic`."""


class HemoParcelFileReader(application.FileReader):
    KIND = "fMRI run, events or confounds"
    FILE_TYPE = "BrainFormSeries"
    PATTERNS = "*.nii *.nii.gz *.tsv *.csv"
    CONFIDENCE = 0.75
    recognises = is_of_a_run

    def read(self, path: Path) -> Any:
        from brainform.scene.display import show_run
        from brainform.scene.nodes import load_series, load_table

        if path.suffix.lower() in (".tsv", ".csv"):
            return load_table(path)
        show_run(sequence := load_series(path))
        return sequence


class HemoParcelTest(application.SelfTest):
    def test_sample(self) -> None:
        import numpy as np
        import slicer

        from brainform.scene.nodes import true_time_to_peak_s

        self.apply_to_sample("HemoParcel")
        found = slicer.util.arrayFromVolume(slicer.util.getNode("*time_to_peak")).T
        self.assertGreater(np.mean(found > 0), 0.5)
        self.assertLess(np.median(np.abs(found - true_time_to_peak_s())[found > 0]), 0.75)
