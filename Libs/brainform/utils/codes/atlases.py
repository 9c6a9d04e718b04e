"""Atlases, named sulci, smoothing, the way back into a volume, and a cohort's wide tables."""

from __future__ import annotations

from brainform.utils.codes.declaration import Code

CODES: dict[str, Code] = {
    "labels-renumbered": Code(
        "An atlas numbers a region 0, or by its colour, which an image of labels cannot keep.",
        "Take each region's new number from the .tsv file beside the image.",
    ),
    "no-named-sulci": Code(
        "Neither the subject nor the template has Destrieux's atlas, so the sulci were not named.",
        "Run `brainform download-atlases` once, and then `cortex` again; a batch needs `redo`.",
    ),
    "not-in-wide-tables": Code(
        "A subject's regions.csv or sulci.csv cannot be read, so the batch's wide tables have no row for it.",
        "Put the table right, or delete it, and run the batch again.",
    ),
    "ribbon-outside-image": Code(
        "Over a tenth of the cortex lies outside the image whose grid it was carried into.",
        "That is right for a slab. Otherwise, give an image in the surfaces' space.",
    ),
    "smoothed-p": Code(
        "A map of p values was smoothed. The result is a weighted mean, and is no p value.",
        "Smooth the subjects' maps before the test, as `compare` does with `fwhm_mm`.",
    ),
    "voxels-not-smoothed": Code(
        "A CIFTI file's cortices were smoothed, and its subcortical voxels were copied as they were."
    ),
    "wall-by-zeros": Code(
        "A map is exactly zero in one patch of a medial wall's size, which was taken to have no values.",
        "If those zeros are values, give `keep_zeros`. To say where the cortex is, give `cortex`.",
    ),
}
