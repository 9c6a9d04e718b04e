"""A mapped cortex: its surfaces, maps and measures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.cortex.options import CortexOptions
from brainform.cortex.reconstruction import CortexSurfaces, write_regions_and_defects
from brainform.cortex.saving import CORTEX_OUTPUTS, gifti_path, recorded_options
from brainform.depth.sulci import Sulci
from brainform.io.files import FileName
from brainform.io.overlays.annot import write_annot
from brainform.io.overlays.cortex import cortex_annot
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import Annot
from brainform.io.subjects.hemisphere_files import DEFAULT_ATLAS, FSAVERAGE
from brainform.io.subjects.subject import ByHemisphere
from brainform.io.surfaces.frame import INFLATED, described
from brainform.io.surfaces.surface import write_surface
from brainform.io.tables.writer import write_rows
from brainform.mesh.surface import Surface
from brainform.plotting.cortex_figure import save_figure
from brainform.plotting.cortex_overview import OverviewRow, overview_figure
from brainform.provenance.saving import save_results
from brainform.provenance.sources import Source
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, summarise_diagnostics
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map


@dataclass(frozen=True, eq=False, repr=False)
class HemisphereMaps:
    """One hemisphere of `CortexMaps`. All of its surfaces and arrays have the same n vertices.

    Attributes
    ----------
    surfaces : dict of str to Surface
        The folded surfaces by kind, from the inside out, in RAS mm. See also `white` and `pial`.
    inflated, sphere, flat : Surface
        The maps. The sphere's radius is 100, and the flat map lacks the triangles of the cuts and the medial wall.
    registered : Surface or None
        The sphere in the template's coordinates.
    sulc : ndarray, shape (n,)
        How far each vertex moved outward in the inflation, in mm. It is positive in sulci.
    thickness : ndarray, shape (n,), or None
        Cortical thickness in mm, if there are both a white and a pial surface.
    curvature : ndarray, shape (n,)
        The white surface's mean curvature in 1/mm. It is positive in sulci.
    sulci : brainform.depth.Sulci
        The depth, width, basins and pits of the outermost surface, without fundi. See also `depth` and `cortex`.
    annot : Annot or None
        The atlas's regions, from the subject or else from the template.
    summary : dict
        The hemisphere's main figures, and the quality of its maps.
    source : Path or None
        The file that the mapped surface came from.
    """

    surfaces: dict[str, Surface]
    inflated: Surface
    sphere: Surface
    flat: Surface
    registered: Surface | None
    sulc: Floats
    thickness: Floats | None
    curvature: Floats
    sulci: Sulci
    annot: Annot | None
    summary: dict[str, Any]
    source: Path | None

    @property
    def white(self) -> Surface | None:
        """The white surface, if the subject has one."""
        return self.surfaces.get("white")

    @property
    def pial(self) -> Surface | None:
        """The pial surface, if the subject has one."""
        return self.surfaces.get("pial")

    @property
    def depth(self) -> Floats:
        """Sulcal depth in mm, of shape (n,)."""
        return self.sulci.depth_mm

    @property
    def cortex(self) -> Bools:
        """A mask of shape (n,) that is false in the medial wall."""
        return self.sulci.cortex

    @property
    def on_fsaverage(self) -> Surface | None:
        """The `registered` sphere, if its template is fsaverage."""
        return self.registered if self.summary["registered_to"] == FSAVERAGE else None


@dataclass(frozen=True, eq=False)
class CortexMaps(ByHemisphere[HemisphereMaps], HasDiagnostics):
    """The result of `map_cortex`. `brainform.plotting.plot_cortex` draws maps and images on it.

    Attributes
    ----------
    hemispheres : dict of Hemisphere to HemisphereMaps
        The hemispheres that were mapped, which are also `lh` and `rh`.
    path : Path or None
        The subject's folder or segmentation, as an absolute path.
    atlas : str
        The name of the atlas.
    template : Path or None
        The template's folder, if one was used.
    options : CortexOptions
        The options that were used.
    reconstruction : CortexSurfaces or None
        For a segmentation, the surfaces as they were made, with their defects.
    """

    hemispheres: Mapping[Hemisphere, HemisphereMaps] = field(repr=False)
    path: Path | None
    atlas: str
    template: Path | None
    options: CortexOptions = field(repr=False)
    reconstruction: CortexSurfaces | None = field(repr=False)
    _rows: list[dict[str, Any]] = field(repr=False)
    _sources: dict[str, list[Source]] = field(repr=False)

    @cached_property
    def regions(self) -> Any:
        """A DataFrame with a row for each hemisphere's whole `cortex` and each of its regions, as in regions.csv."""
        import pandas as pd

        return pd.DataFrame(self._rows)

    @property
    def summary(self) -> dict[str, Any]:
        """The "template", and each hemisphere's main figures under "lh" and "rh"."""
        template = str(self.template) if self.template else None
        return {"template": template, **{side.prefix: maps.summary for side, maps in self.hemispheres.items()}}

    def plot(self) -> Any:
        """Draw sulcal depth on the folded, inflated and flat surfaces, for checking the subject.

        Returns
        -------
        matplotlib.figure.Figure
            The picture that `save` writes as cortex.png. The medial wall is grey.
        """
        rows = {}
        for side, maps in self.hemispheres.items():
            outer = list(maps.surfaces.values())[-1]
            rows[side] = OverviewRow(outer, maps.inflated, maps.flat, np.where(maps.cortex, maps.depth, np.nan))
        return overview_figure(self.path.name if self.path else "", rows)

    def save(self, folder: FileName) -> None:
        """Write the files of ``brainform cortex``, whole or not at all.

        Parameters
        ----------
        folder : path-like
            The folder, which is made if need be. Another hemisphere's maps and rows in it stay, and files of your own
            that are in the way move to ``kept-N``.

        Raises
        ------
        InputError
            If the folder is within the subject's, or a file would replace one that the maps were made from.
        """
        if self.path and Path(folder).resolve().is_relative_to(self.path):
            raise InputError(f"the output would be inside the input {self.path}", "Write it elsewhere", folder)
        save_results(
            folder,
            self._write,
            command="cortex",
            outputs=CORTEX_OUTPUTS,
            options=recorded_options(self.options, self.hemispheres),
            sources=self._sources,
            summary=self.summary | summarise_diagnostics(self.diagnostics),
            in_parts=True,
        )

    def _write(self, folder: Path) -> None:
        writes = [write for side in self.hemispheres for write in self._writes(folder, side)]
        parallel_map("Drawing and saving", [lambda: save_figure(self.plot(), folder / "cortex.png"), *writes])
        write_rows(folder / "regions.csv", list(self._rows[0]), (row.values() for row in self._rows))
        if self.reconstruction:
            write_regions_and_defects(folder, self.reconstruction, regions=self.atlas != DEFAULT_ATLAS)

    def _writes(self, folder: Path, side: Hemisphere) -> list[Callable[[], None]]:
        """Return a call that writes each of a hemisphere's files."""
        maps, path = self.hemispheres[side], partial(gifti_path, folder, side)
        mesh = next(iter(maps.surfaces.values()))  # its space and hemisphere go into every file
        writes = [partial(write_surface, path(f"{kind}.surf"), surface) for kind, surface in maps.surfaces.items()]
        writes.append(partial(write_surface, path("inflated.surf"), maps.inflated, like=described(mesh, kind=INFLATED)))
        for name, surface in (("sphere", maps.sphere), ("sphere.reg", maps.registered), ("flat", maps.flat)):
            if surface:
                writes.append(partial(write_surface, path(f"{name}.surf"), surface, like=mesh, anatomical=False))
        for name, title, values in (
            ("sulc", "sulc", maps.sulc),
            ("curv", "curvature_per_mm", maps.curvature),
            ("thickness", "thickness_mm", maps.thickness),
            ("depth", "depth_mm", maps.depth),
        ):
            if values is not None:
                writes.append(partial(write_overlay, path(f"{name}.shape"), values, mesh, title))
        for name, annot in (("cortex", cortex_annot(maps.cortex, mesh)), (self.atlas, maps.annot)):
            if annot:
                writes.append(partial(write_annot, path(f"{name}.label"), annot))
        return list(writes)
