"""The demo's whole task: from a segmentation and a BOLD run to activation on a flat cortex."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from brainform.cortex.mapping import map_cortex
from brainform.cortex.options import CortexOptions
from brainform.datasets.simulated_bold import Brain, bezier_hrf, draw_run
from brainform.hemo.joint_estimation.estimate import JdeOptions, jde
from brainform.hemo.parcellation.parcels import parcellate
from brainform.io.bold.runs import read_run
from brainform.io.images.image import write_image
from brainform.io.images.volume import Image
from brainform.io.tables.writer import write_table
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface, bounds
from brainform.mesh.voxels import voxelise
from brainform.plotting.cortex import plot_cortex
from brainform.plotting.cortex_figure import save_figure
from brainform.report.hemo_files import save_hemo
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import collect_diagnostics, emit

_LABEL_MM, _BOLD_MM = 1.5, 4.0  # the voxels' sizes
# Where each condition is answered: its number, the centre and radius in mm, and the time to peak in s.
_FOCI = (
    (0, (-42, -20, 52), 18, 4.5),  # the hand's motor cortex
    (0, (-5, -6, 56), 14, 5.5),  # the supplementary motor area
    (1, (-58, -20, 0), 17, 7.0),  # the auditory cortex
)
_CONDITIONS = {"a": "hand", "b": "tones"}  # by the simulation's names
_LEVEL = 1.5  # percent


def whole_task(folder: Path, white: Surface, pial: Surface, template: Path) -> dict[str, Any]:
    """Simulate the inputs from a left hemisphere, and analyse them. Both go to `folder`/task."""
    task = folder / "task"
    maps, results = task / "cortex", task / "hemo"
    for each in (maps, results):
        each.mkdir(parents=True, exist_ok=True)
    labels, bold, events, mask = (task / name for name in ("aseg.nii.gz", "bold.nii.gz", "events.tsv", "mask.nii.gz"))
    write_image(labels, _segmentation(white, pial, _LABEL_MM))
    _write_run(bold, events, mask, _segmentation(white, pial, _BOLD_MM))

    with collect_diagnostics() as diagnostics:
        cortex = map_cortex(labels, CortexOptions(hemi="left"), template=template)
        cortex.save(maps)
    emit(*(each for each in diagnostics if each.code != "no-atlas"))  # the demo needs none
    parcellation = parcellate(read_run(bold, events, mask=mask))
    save_hemo(parcellation, results)
    run = read_run(bold, events, parcellation=results / "parcels.nii.gz")
    responses = save_hemo(jde(run, parcellation.labels, JdeOptions(contrast=("hand-tones",))), results)
    contrast = results / "contrast_hand-tones.nii.gz"
    figure = plot_cortex(cortex, contrast, threshold=0.4, unit="simulated: hand - tones (%)", dpi=260)
    save_figure(figure, folder / "activation.png")
    left = cortex.summary["lh"]
    return {
        "data": "synthetic",
        "vertices": left["vertices"],
        "flat": left["flat"],
        "active_voxels": responses["active"],
    }


def _segmentation(white: Surface, pial: Surface, step_mm: float) -> Image:
    """Return a label image with FreeSurfer's numbers for the left white matter and cortex."""
    low, size = bounds(pial.vertices)
    affine, (i, j, k) = np.diag([step_mm, step_mm, step_mm, 1]), (size / step_mm).astype(int) + 6
    affine[:3, 3] = low - 2 * step_mm
    inside = [voxelise(each, affine[:3, 3], step_mm, (i, j, k)) for each in (white, pial)]
    return Image(np.select(inside, [2, 3]).astype(np.uint8), affine)


def _write_run(bold: Path, events: Path, mask: Path, tissues: Image) -> None:
    from scipy.ndimage import binary_dilation

    inside = binary_dilation(tissues.data > 0)
    run = draw_run(_brain(transform(tissues.affine, np.argwhere(inside).astype(float))), 0, 1.0, scans=240, events=24)
    scans = np.zeros((*inside.shape, run.scans), np.float32)
    scans[inside] = run.bold[:, 0, 0] * np.choose(tissues.data[inside], [11.0, 11, 7, 9])[:, None]  # by tissue
    write_image(bold, replace(tissues, data=scans.round().astype(np.int16), tr_s=run.tr_s))
    write_image(mask, replace(tissues, data=inside))
    names = [_CONDITIONS[name] for name in run.events.conditions]
    write_table(events, {"onset": run.events.onsets_s, "duration": run.events.durations_s, "trial_type": names})


def _brain(places: Floats) -> Brain:
    """Return a brain with these voxels in one row. Each has the HRF of its nearest focus."""
    reaches = np.array([np.linalg.norm(places - centre, axis=1) / radius for _, centre, radius, _ in _FOCI])
    levels = np.zeros((len(places), 1, 1, len(_CONDITIONS)))
    for (condition, *_), reach in zip(_FOCI, reaches):
        levels[:, 0, 0, condition] += _LEVEL * (1 - reach**2).clip(0)
    hrfs = np.array([bezier_hrf(peak_s) for *_, peak_s in _FOCI])
    return Brain(reaches.argmin(axis=0)[:, None, None] + 1, hrfs, levels > 0, levels)
