"""The checks that refuse what is not an adult human's T1 scan or tissue map, or was not matched to the template."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import refuse, warn
from brainform.utils.errors import InputError
from brainform.volume.deformable_registration import Warp
from brainform.volume.grid import Grid, Volume
from brainform.volume.template import BrainTemplate
from brainform.volume.tissue_levels import Brightness

_COARSEST_MM, _FIELD_OF_VIEW_MM = 2.05, (90.0, 600.0)
_STRETCH, _VOLUME = (0.65, 1.3), (0.42, 1.4)  # of the template; adults have 0.55 to 1.05 of its volume
_MAP_SCALE = (0.3, 1.5)
_BRAIN_MM3 = 6e5  # the least
_GREY_SHARE = (0.3, 0.93)  # of the way from fluid's brightness to white matter's
_LEAST_COVERED = 0.9
_LEAST_CORRELATION, _LEAST_DICE, _LEAST_AGREEMENT = 0.65, 0.87, 0.6
_THICKNESS_MM, _MOST_DEFECTS = (1.7, 4.0), 700  # of a hemisphere; sound scans give 2.1 to 2.7, and under 300
_MOST_TURN_DEG = 60.0

_SEGMENT = "Give a segmentation with left and right labels, such as SynthSeg's or FreeSurfer's aseg"
_NOT_A_HEAD = f"If it is an adult's T1 scan, give a `mask` of the brain. {_SEGMENT}, for any other"


def check_voxels(grid: Grid) -> None:
    """Refuse a scan whose slices are too thick."""
    if grid.voxel_mm.max() > _COARSEST_MM:
        cause = f"the scan's voxels of {grid.voxel_mm.max():.2g} mm are too coarse to show a cortex 2.5 mm thick"
        raise InputError(cause, "Give a 3D T1 scan of about 1 mm, or a segmentation of this one by SynthSeg")


def check_extent(grid: Grid) -> None:
    """Refuse a scan whose size is no head's."""
    extent_mm = grid.voxel_mm * grid.shape
    if not _FIELD_OF_VIEW_MM[0] < extent_mm.min() <= extent_mm.max() < _FIELD_OF_VIEW_MM[1]:
        cause = "the image holds grey values, but at {:.0f} x {:.0f} x {:.0f} mm it is no scan of an adult's whole head"
        raise InputError(cause.format(*extent_mm), f"Check its voxel sizes. {_SEGMENT}, for any other brain")


def check_mask(volume_mm3: float) -> None:
    """Refuse a mask that holds too little of the scan."""
    if volume_mm3 < _BRAIN_MM3:
        cause = f"`mask` holds only {volume_mm3 / 1000:.0f} ml of the scan, which is no adult's brain"
        raise InputError(cause, "Give a mask of the whole brain, in the scan's space")


def check_size(to_image: Floats) -> None:
    """Refuse a scan that the template fits only when it is stretched beyond any adult's shape."""
    stretches = np.linalg.svd(to_image[:3, :3], compute_uv=False)
    if not (
        _STRETCH[0] < stretches.min() <= stretches.max() < _STRETCH[1] and _VOLUME[0] < stretches.prod() < _VOLUME[1]
    ):
        raise InputError("no brain of an adult human's size and shape was found in the scan", _NOT_A_HEAD)


def check_map_size(scale: float) -> None:
    """Refuse a tissue map whose brain is far from a human's size."""
    if not _MAP_SCALE[0] < scale < _MAP_SCALE[1]:
        cause = f"the labels have no sides, and the brain has {scale**3:.1%} of the human template's volume"
        raise InputError(cause, f"Check the voxel sizes. {_SEGMENT}, for any other brain")


def check_coverage(scan: Volume, depth_mm: Floats, to_image: Floats, template: BrainTemplate) -> None:
    """Refuse a scan that holds only a part of the brain that was fitted to it."""
    held_mm3 = np.count_nonzero(scan.data[depth_mm > 0] > 0) * scan.grid.voxel_mm3
    share = held_mm3 / (np.linalg.det(to_image) * template.intracranial_mm3)
    if share < _LEAST_COVERED:
        raise InputError(
            f"the scan holds only {share:.0%} of a brain", f"Give a T1 scan of the whole brain. {_SEGMENT}"
        )


def check_contrast(brightness: Brightness) -> None:
    """Refuse a scan in which grey matter does not lie well between dark fluid and bright white matter."""
    span = brightness.white - brightness.fluid
    if not _GREY_SHARE[0] * span < brightness.grey - brightness.fluid < _GREY_SHARE[1] * span:
        cause = "the scan lacks a T1's contrast, in which white matter is brighter than grey, and grey than fluid"
        remedy = "Give an adult's T1 scan without contrast agent, or a segmentation of this one, as by SynthSeg"
        raise InputError(cause, remedy)


def check_covers_labels(values: Array) -> None:
    """Refuse a scan that is empty where a segmentation's brain lies."""
    if np.mean(values > 0) < _LEAST_COVERED:
        raise InputError("`scan` does not cover the segmentation", "Give the scan that was segmented")


def check_matches_labels(levels: Floats, expected: Floats) -> dict[str, float]:
    """Refuse a scan whose grey and white matter are not where the segmentation's are."""
    correlation = float(np.corrcoef(levels.clip(1, 2), expected)[0, 1])
    if not correlation > _LEAST_AGREEMENT:
        cause = f"`scan` does not match the segmentation: their correlation is {correlation:.2f}"
        raise InputError(cause, "Give the scan that was segmented, or register it to that one")
    return {"scan_correlation": correlation}


def check_map_fit(warp: Warp, template: BrainTemplate) -> dict[str, float]:
    """Refuse a tissue map that the template does not fit. Return the figures of the fit."""
    return _check_fit(warp, template, "the labels have no sides, and", _SEGMENT)


def check_scan_fit(
    warp: Warp, template: BrainTemplate, levels: Floats, expected: Floats, brightness: Brightness
) -> dict[str, float]:
    """Refuse a scan that the template does not fit, or whose brain was not found. Return the figures of the checks."""
    figures = _check_fit(warp, template, "the scan is no adult human's T1, or was not registered:", _NOT_A_HEAD)
    found, wanted = levels > 0.6, expected > 0.6
    dice = 2 * np.count_nonzero(found & wanted) / (np.count_nonzero(found) + np.count_nonzero(wanted))
    if dice < _LEAST_DICE:
        cause = f"the brain that was found overlaps the template's by only {dice:.2f} (Dice)"
        refuse("poor-brain-mask", cause, "Give a `mask` of the brain")
    return figures | {"brain_dice": float(dice), "grey_white_ratio": brightness.grey / brightness.white}


def check_cortex(mean_thickness_mm: float, defects: int) -> None:
    """Refuse a hemisphere that was made from a scan, if it shows that the scan's tissues were not told apart."""
    if not _THICKNESS_MM[0] < mean_thickness_mm < _THICKNESS_MM[1] or defects > _MOST_DEFECTS:
        cause = (
            f"the cortex came out {mean_thickness_mm:.1f} mm thick with {defects} topological defects, so the scan has "
            "too little contrast between grey and white matter, as with a contrast agent, noise or motion"
        )
        refuse("implausible-cortex", cause, "Give a better T1 scan, or a segmentation of this one, as by SynthSeg")


def _check_fit(warp: Warp, template: BrainTemplate, opening: str, remedy: str) -> dict[str, float]:
    if not warp.correlation > _LEAST_CORRELATION:
        cause = f"{opening} the template fits with a correlation of only {warp.correlation:.2f}"
        refuse("poor-template-fit", cause, remedy)
    left, _, right = np.linalg.svd(warp.to_image[:3, :3])
    turn_deg = float(np.degrees(np.arccos(np.clip((np.trace(left @ right) - 1) / 2, -1, 1))))
    if turn_deg > _MOST_TURN_DEG:
        message = f"the head is turned by {turn_deg:.0f} degrees from the image's axes"
        warn("head-turned", f"{message}. If the image's orientation is wrong, left and right may be swapped too")
    volume_mm3 = float(np.linalg.det(warp.to_image)) * template.intracranial_mm3
    return {"template_correlation": warp.correlation, "intracranial_volume_mm3": volume_mm3}
