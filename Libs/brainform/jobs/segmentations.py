"""What the commands that take a brain's segmentation share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.io.images import read_image, read_tissues
from brainform.io.overlays import APARC_NAMES, Annot, aparc_at, cortex_annot, on_surface, write_annot, write_overlay
from brainform.io.subjects import HEMISPHERES
from brainform.io.surfaces import described, on_side, write_surface
from brainform.io.tables import write_rows
from brainform.jobs.shared import Summary
from brainform.mesh.shared import Defect, vertex_areas
from brainform.morph.shared import reconstruct_sides
from brainform.report import distinct_colours
from brainform.shared import Options, blame, option


@dataclass(frozen=True)
class TissueOptions(Options):
    white_matter: tuple[str, ...] = option((), "a segmentation's labels or segments of white matter", kind=str)
    grey_matter: tuple[str, ...] = option((), "those of the cortex", kind=str)
    deep: tuple[str, ...] = option((), "those of the ventricles and deep grey matter, which are filled", kind=str)


def write_defects(path: Path, defects: list[tuple[str | None, Defect]], size: str) -> None:
    """With their hemispheres, the largest first."""
    rows = [(hemi, x.action, *x.centre.round(1), x.size) for hemi, x in sorted(defects, key=lambda x: -x[1].size)]
    write_rows(path, ["hemi", "action", "r_mm", "a_mm", "s_mm", size], rows)


def write_reconstruction(segmentation: Path, folder: Path, options: TissueOptions, hemi: str) -> dict[str, Summary]:
    """The summaries, by lh and rh."""
    tissues = read_tissues(segmentation, options.white_matter, options.grey_matter, options.deep)
    with blame(segmentation):
        sides = reconstruct_sides(tissues, hemi)
    found, summaries = {name: sides[side] for name, side in HEMISPHERES.items() if side in sides}, {}
    image = read_image(segmentation)
    for name, each in found.items():
        white, pial = (on_side(x, HEMISPHERES[name]) for x in (each.white, each.pial))
        write_surface(folder / f"{name}.white.surf.gii", described(white, layer="GrayWhite"))
        write_surface(folder / f"{name}.pial.surf.gii", described(pial, layer="Pial"))
        write_overlay(folder / f"{name}.thickness.shape.gii", each.thickness_mm, white, "thickness_mm")
        write_annot(folder / f"{name}.cortex.label.gii", cortex_annot(each.cortex, white))
        if (regions := aparc_at(image, name, (white.vertices + pial.vertices) / 2)) is not None:
            annot = Annot(regions * each.cortex, APARC_NAMES, distinct_colours(len(APARC_NAMES)))
            write_annot(folder / f"{name}.aparc.label.gii", on_surface(annot, white))
        areas = vertex_areas(white) * each.cortex
        summaries[name] = {
            "vertices": len(areas),
            "white_area_mm2": areas.sum(),
            "mean_thickness_mm": np.average(each.thickness_mm, weights=areas),
            "defects": len(each.defects),
        }
    write_defects(folder / "defects.csv", [(x, y) for x, each in found.items() for y in each.defects], "volume_mm3")
    return summaries
