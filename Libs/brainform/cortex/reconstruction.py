"""White and pial surfaces of both hemispheres, from a T1 scan or a segmentation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from brainform.cortex.brain_tissues import label_image, segment
from brainform.cortex.options import ReconstructOptions
from brainform.cortex.saving import RECONSTRUCTION_OUTPUTS, CortexResult, Write, hemisphere_writes
from brainform.depth.summary import mean_by_area
from brainform.io.files import FileName
from brainform.io.images.image import read_image, write_image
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
from brainform.morph.reconstruction.hemispheres import reconstruct_sides
from brainform.morph.reconstruction.surfaces import Reconstruction
from brainform.plotting.colours import distinct_colours
from brainform.plotting.contours import contour_figure
from brainform.provenance.saving import sources_of
from brainform.provenance.sources import Source
from brainform.utils.diagnostics import allow, carries_diagnostics
from brainform.utils.errors import error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.space import NATIVE, Space
from brainform.volume.checks import check_cortex
from brainform.volume.grid import Volume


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
        The file of the scan or the segmentation.
    labels : Image or None
        The labels in FreeSurfer's numbers, if they were made from a scan or from tissues without sides.
    checks : dict of str to float
        How well the template and the scan fit, if they were used.
    intracranial_volume_mm3 : float or None
        The volume within the outline of the template, as it was scaled to the brain, if it was used.
    """

    _COMMAND, _OUTPUTS = "reconstruct", RECONSTRUCTION_OUTPUTS

    hemispheres: Mapping[Hemisphere, Reconstruction] = field(repr=False)
    annots: Mapping[Hemisphere, Annot] = field(repr=False)
    options: ReconstructOptions
    path: Path | None
    labels: Image | None = field(repr=False)
    checks: Mapping[str, float]
    intracranial_volume_mm3: float | None
    _shown: Volume = field(repr=False)
    _sources: dict[str, list[Source]] = field(repr=False)

    @cached_property
    def defects(self) -> Any:
        """A DataFrame of the topological defects that were corrected, with their places and volumes."""
        import pandas as pd

        header, rows = defects_of(self)
        return pd.DataFrame(rows, columns=header)

    @property
    def summary(self) -> dict[str, Any]:
        """The `checks`, the intracranial volume, and the main figures of each hemisphere under "lh" and "rh"."""
        summary: dict[str, Any] = {**self.checks, "intracranial_volume_mm3": self.intracranial_volume_mm3}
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

    def plot(self) -> Any:
        """Draw the white and pial contours over the scan or the labels, in three planes.

        Returns
        -------
        matplotlib.figure.Figure
            The picture that `save` writes as slices.png.
        """
        pairs = [(part.white, part.pial) for part in self.hemispheres.values()]
        return contour_figure(self._shown.data, self._shown.affine, pairs)

    def _pictures(self) -> dict[str, Callable[[], Any]]:
        return {"slices.png": self.plot}

    def _writes(self, folder: Path) -> list[Write]:
        writes = segmentation_writes(self, folder)
        for side, part in self.hemispheres.items():
            surfaces = {"white": part.white, "pial": part.pial}
            annots = {"cortex": cortex_annot(part.cortex, part.white), DEFAULT_ATLAS: self.annots.get(side)}
            writes += hemisphere_writes(folder / side.prefix, surfaces, {"thickness": part.thickness_mm}, annots)
        return writes


@carries_diagnostics
def reconstruct_surfaces(
    segmentation: FileName | Image,
    options: ReconstructOptions | None = None,
    *,
    scan: FileName | Image | None = None,
    mask: FileName | Image | None = None,
) -> CortexSurfaces:
    """Make each hemisphere's white and pial surfaces, and its thickness, from a T1 scan or a segmentation.

    Parameters
    ----------
    segmentation : path-like or Image
        An adult's T1 scan, with or without its skull; a label image with white matter and cortex; or a map of partial
        volumes or probabilities. Only a path tells the names of a Slicer segmentation's segments, and leads from one
        tissue's probability to the other's.
    options : ReconstructOptions, optional
        The hemispheres to make, and the labels of each tissue. By default every hemisphere that the image has is
        made, and FreeSurfer's numbers, two or three tissue classes, and English segment names are recognised.
    scan : path-like or Image, optional
        The T1 scan that was segmented, by whose intensities the surfaces are then placed.
    mask : path-like or Image, optional
        A mask of the brain in a T1 scan, in place of the one that would be found.

    Returns
    -------
    CortexSurfaces
        The surfaces are closed, of genus 0, and in the image's RAS millimetres.

    Raises
    ------
    InputError
        If a scan is no adult human's T1, the template does not fit, the tissues cannot be told apart, or the image
        lacks the hemisphere, states no orientation, or has its left labels on the right.

    Warns
    -----
    BrainFormWarning
        If the voxels are coarse, the image cuts the brain off or is normalised, a large defect was corrected, or a
        cavity lays white matter bare.

    Examples
    --------
    A ball of white matter within 3 mm of cortex, in FreeSurfer's numbers:

    >>> import numpy as np
    >>> from brainform import cortex, io
    >>> radius = np.linalg.norm(np.indices((32, 32, 32)) - 15.5, axis=0)
    >>> labels = io.Image(np.select([radius < 10, radius < 13], [2, 3]), np.eye(4))
    >>> surfaces = cortex.reconstruct_surfaces(labels)
    >>> round(float(surfaces.lh.thickness_mm.mean()))
    3
    >>> surfaces.save("surfaces")
    """
    options, sources = options or ReconstructOptions(), sources_of(segmentation=segmentation, scan=scan, mask=mask)
    path = None if isinstance(segmentation, Image) else Path(segmentation)
    with allow(*options.allow), error_context(path):
        image = segmentation if isinstance(segmentation, Image) else read_image(segmentation)
        require_orientation(image.oriented, path.name if path else "the image")
        found = segment(image, path, options, scan, mask)
        sides = reconstruct_sides(found.tissues, options.hemi)
        if found.is_from_scan:
            for part in sides.values():
                check_cortex(float(part.thickness_mm[part.cortex].mean()), len(part.defects))
    space = space_of_subject(image)
    if space.is_template:
        warn_of_scaling()
    hemispheres, annots = {}, {}
    for side in map(Hemisphere, sides):
        white = described(sides[side].white, structure=side.structure, layer="GrayWhite", space=space)
        pial = described(sides[side].pial, structure=side.structure, layer="Pial", space=space)
        hemispheres[side] = replace(sides[side], white=white, pial=pial)
        labels = None if found.whole else aparc_at(image, side.prefix, (white.vertices + pial.vertices) / 2)
        if labels is not None:
            annot = Annot(labels * sides[side].cortex, APARC_NAMES, distinct_colours(len(APARC_NAMES)))
            annots[side] = on_surface(annot, white)
    checks = dict(found.figures)
    volume_mm3 = checks.pop("intracranial_volume_mm3", None)
    return CortexSurfaces(
        hemispheres,
        annots,
        options=options,
        path=path,
        labels=label_image(found, image),
        checks=checks,
        intracranial_volume_mm3=volume_mm3,
        _shown=found.shown,
        _sources=sources,
    )


def space_of_subject(image: Image) -> Space:
    """Return the space of one subject's image, which is their own unless it is known to be a template's."""
    return image.space if image.space.is_known else NATIVE


def segmentation_writes(surfaces: CortexSurfaces, folder: Path) -> list[Write]:
    """Return the calls that write the defects, and the labels if any were made."""
    writes: list[Write] = [partial(write_rows, folder / "defects.csv", *defects_of(surfaces))]
    if surfaces.labels:
        writes.append(partial(write_image, folder / "labels.nii.gz", surfaces.labels))
    return writes


def defects_of(surfaces: CortexSurfaces) -> tuple[list[str], list[tuple[object, ...]]]:
    """Return the header and the rows of defects.csv."""
    defects = [(side.prefix, defect) for side, part in surfaces.hemispheres.items() for defect in part.defects]
    return defect_table(defects, "volume_mm3", next(iter(surfaces.hemispheres.values())).white.space)
