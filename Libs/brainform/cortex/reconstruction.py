"""White and pial surfaces of both hemispheres, from a segmentation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from brainform.cortex.options import ReconstructOptions
from brainform.cortex.saving import RECONSTRUCTION_OUTPUTS, CortexResult, Write, hemisphere_writes
from brainform.depth.summary import mean_by_area
from brainform.io.files import FileName
from brainform.io.images.image import read_image
from brainform.io.images.tissues import tissues_of
from brainform.io.images.volume import Image, require_orientation
from brainform.io.overlays.aparc import APARC_NAMES, aparc_at
from brainform.io.overlays.cortex import cortex_annot
from brainform.io.overlays.regions import Annot, on_surface
from brainform.io.subjects.hemisphere_files import DEFAULT_ATLAS
from brainform.io.subjects.subject import warn_of_scaling
from brainform.io.surfaces.frame import described
from brainform.io.tables.defects import defect_table
from brainform.io.tables.writer import write_rows
from brainform.mesh.surface import vertex_areas
from brainform.morph.reconstruction.hemispheres import check_sides, reconstruct_sides
from brainform.morph.reconstruction.surfaces import Reconstruction
from brainform.plotting.colours import distinct_colours
from brainform.provenance.saving import sources_of
from brainform.provenance.sources import Source
from brainform.utils.diagnostics import allow, carries_diagnostics
from brainform.utils.errors import error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.space import NATIVE, Space


@dataclass(frozen=True, eq=False)
class CortexSurfaces(CortexResult[Reconstruction]):
    """The result of `reconstruct_surfaces`.

    Attributes
    ----------
    hemispheres : dict of Hemisphere to brainform.morph.Reconstruction
        Each hemisphere's white and pial surfaces, thickness, cortex mask and defects. They are also `lh` and `rh`.
    annots : dict of Hemisphere to Annot
        The regions of aparc on each hemisphere, if the segmentation is an aparc+aseg.
    options : ReconstructOptions
        The options that were used.
    path : Path or None
        The segmentation's file.
    """

    _COMMAND, _OUTPUTS = "reconstruct", RECONSTRUCTION_OUTPUTS

    hemispheres: Mapping[Hemisphere, Reconstruction] = field(repr=False)
    annots: Mapping[Hemisphere, Annot] = field(repr=False)
    options: ReconstructOptions
    path: Path | None
    _sources: dict[str, list[Source]] = field(repr=False)

    @cached_property
    def defects(self) -> Any:
        """A DataFrame of the topological defects that were corrected, with their places and volumes."""
        import pandas as pd

        header, rows = defects_of(self)
        return pd.DataFrame(rows, columns=header)

    @property
    def summary(self) -> dict[str, Any]:
        """The main figures of each hemisphere, under "lh" and "rh"."""
        summary = {}
        for side, surfaces in self.hemispheres.items():
            areas = vertex_areas(surfaces.white) * surfaces.cortex
            summary[side.prefix] = {
                "vertices": len(areas),
                "space": surfaces.white.space.name,
                "white_area_mm2": float(areas.sum()),
                "mean_thickness_mm": mean_by_area(surfaces.thickness_mm, areas),
                "defects": len(surfaces.defects),
            }
        return summary

    def _writes(self, folder: Path) -> list[Write]:
        writes: list[Write] = [partial(write_rows, folder / "defects.csv", *defects_of(self))]
        for side, part in self.hemispheres.items():
            surfaces = {"white": part.white, "pial": part.pial}
            annots = {"cortex": cortex_annot(part.cortex, part.white), DEFAULT_ATLAS: self.annots.get(side)}
            writes += hemisphere_writes(folder / side.prefix, surfaces, {"thickness": part.thickness_mm}, annots)
        return writes


@carries_diagnostics
def reconstruct_surfaces(segmentation: FileName | Image, options: ReconstructOptions | None = None) -> CortexSurfaces:
    """Make each hemisphere's white and pial surfaces, and its thickness, from a segmentation of the brain.

    Parameters
    ----------
    segmentation : path-like or Image
        A 3D label image with white matter and cortex. The names of a Slicer segmentation's segments are known only
        if its path is given.
    options : ReconstructOptions, optional
        The hemispheres to make, and the labels of each tissue. By default every hemisphere that the image has is
        made, and FreeSurfer's numbers, two or three tissue classes, and English segment names are recognised.

    Returns
    -------
    CortexSurfaces
        The surfaces are closed, of genus 0, and in the image's RAS millimetres.

    Raises
    ------
    InputError
        If the image is no segmentation, its tissues cannot be told apart, it lacks the hemisphere, it states no
        orientation, or its left labels lie on the right.

    Warns
    -----
    BrainFormWarning
        If the voxels are coarse, the image cuts the brain off or is normalised, or a large defect was corrected.

    Examples
    --------
    A ball of white matter within 3 mm of cortex, in FreeSurfer's numbers:

    >>> import numpy as np
    >>> from brainform import cortex, io
    >>> radius = np.linalg.norm(np.indices((32, 32, 32)) - 15.5, axis=0)
    >>> labels = io.Image(np.select([radius < 10, radius < 13], [2, 3]), np.eye(4))
    >>> surfaces = cortex.reconstruct_surfaces(labels)
    >>> round(float(np.nanmean(surfaces.lh.thickness_mm)))
    3
    >>> surfaces.save("surfaces")
    """
    options, sources = options or ReconstructOptions(), sources_of(segmentation=segmentation)
    path = None if isinstance(segmentation, Image) else Path(segmentation)
    with allow(*options.allow), error_context(path):
        image = segmentation if isinstance(segmentation, Image) else read_image(segmentation)
        require_orientation(image.oriented, path.name if path else "the image")
        tissues = tissues_of(image, path, options.white_matter, options.grey_matter, options.deep)
        check_sides(tissues)
        sides = reconstruct_sides(tissues, options.hemi)
    space = space_of_subject(image)
    if space.is_template:
        warn_of_scaling()
    hemispheres, annots = {}, {}
    for side in map(Hemisphere, sides):
        white = described(sides[side].white, structure=side.structure, layer="GrayWhite", space=space)
        pial = described(sides[side].pial, structure=side.structure, layer="Pial", space=space)
        hemispheres[side] = replace(sides[side], white=white, pial=pial)
        labels = aparc_at(image, side.prefix, (white.vertices + pial.vertices) / 2)
        if labels is not None:
            annot = Annot(labels * sides[side].cortex, APARC_NAMES, distinct_colours(len(APARC_NAMES)))
            annots[side] = on_surface(annot, white)
    return CortexSurfaces(hemispheres, annots, options=options, path=path, _sources=sources)


def space_of_subject(image: Image) -> Space:
    """Return the space of one subject's image, which is their own unless it is known to be a template's."""
    return image.space if image.space.is_known else NATIVE


def defects_of(surfaces: CortexSurfaces) -> tuple[list[str], list[tuple[object, ...]]]:
    """Return the header and the rows of defects.csv."""
    defects = [(side.prefix, defect) for side, part in surfaces.hemispheres.items() for defect in part.defects]
    return defect_table(defects, "volume_mm3", next(iter(surfaces.hemispheres.values())).white.space)
