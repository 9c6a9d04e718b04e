"""What cutting and flattening share: the files that say where to cut."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.commands.declaration import Summary, input_path, output_file
from brainform.commands.support.options import UnitOptions
from brainform.cortex.cut_guides import read_cut_curves, read_region, read_wall_and_calcarine, write_cut_curves
from brainform.mesh.surface import Surface
from brainform.morph.cutting.cuts import Cut
from brainform.morph.options import CutOptions
from brainform.provenance.outputs import Kind
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import allow_option, option


@dataclass(frozen=True)
class CuttingOptions(UnitOptions, CutOptions):
    """How to cut, and which regions of a file to keep."""

    region_names: tuple[str, ...] = option((), "which of the region file's labels to keep", kind=str)
    allow: tuple[str, ...] = allow_option()


@dataclass(frozen=True)
class CuttingFiles:
    """The surface, and the files that say where to cut it."""

    surface: Path = input_path("the folded surface of one hemisphere", positional=True)
    annot: Path | None = input_path("an annot or cortex label that shows the medial wall and calcarine", required=False)
    curves: tuple[Path, ...] = input_path(
        "Slicer markup curves to cut along; a closed one is the wall", required=False, many=True
    )
    region: Path | None = input_path("a label or annot whose region is all that is kept", required=False)
    save_curves: Path | None = output_file(
        "the cuts as Slicer markups, to edit and give back",
        (".mrk.json",),
        Kind.CURVES,
        "cuts.mrk.json",
        required=False,
    )

    def guides(self) -> list[str]:
        """Return the arguments that were given and that steer or save the cuts, as a message names them."""
        return [f"`{name}`" for name in ("annot", "curves", "region", "save_curves") if getattr(self, name)]

    def cut(self, surface: Surface, options: CuttingOptions) -> tuple[Cut, Summary]:
        """Cut the surface as these files say. Return the cut and its figures."""
        if self.region and len(self.guides()) > 1:
            raise InputError(f"{' and '.join(self.guides())} were given together", "A region needs no other cuts")
        if options.region_names and not self.region:
            raise InputError("region names were given without their file", "Add `region`")
        if self.region:
            region = read_region(self.region, surface, options.region_names)
            with error_context(self.surface):
                return morph.cut_region(surface, region), {}
        wall, calcarine = read_wall_and_calcarine(self.annot, surface) if self.annot else (None, None)
        curves = [curve for path in self.curves for curve in read_cut_curves(path)]
        with error_context(self.surface):
            cut = morph.cut(surface, options, wall=wall, calcarine=calcarine, curves=curves)
        if self.save_curves:
            write_cut_curves(self.save_curves, surface, cut)
        return cut, {
            "hemi": surface.hemisphere or cut.hemi,
            "wall_vertices": cut.wall.sum(),
            "cuts": len(cut.curves) - 1,
        }
