"""What the commands that take a brain's segmentation share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.commands.declaration import Summary
from brainform.io.images.image import read_image
from brainform.io.images.tissues import read_tissues
from brainform.io.overlays.annot import write_annot
from brainform.io.overlays.aparc import APARC_NAMES, aparc_at
from brainform.io.overlays.cortex import cortex_annot
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import Annot, on_surface
from brainform.io.subjects.hemisphere_files import HEMISPHERES
from brainform.io.surfaces.frame import described, on_side
from brainform.io.surfaces.surface import write_surface
from brainform.io.tables.writer import write_rows
from brainform.mesh.defects import Defect
from brainform.mesh.surface import vertex_areas
from brainform.morph.reconstruction.hemispheres import reconstruct_sides
from brainform.plotting.colours import distinct_colours
from brainform.provenance.outputs import Kind, Output
from brainform.utils.errors import error_context
from brainform.utils.options import Options, option

RECONSTRUCTION_OUTPUTS = (
    Output("[lr]h.*.surf.gii", Kind.SURFACE),
    Output("[lr]h.*.shape.gii", Kind.OVERLAY),
    Output("[lr]h.*.label.gii", Kind.LABELS),
    Output("defects.csv", Kind.TABLE, by_hemisphere=True),
)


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
    with error_context(segmentation):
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
