"""What cutting and flattening share: the files that say where to cut."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.commands.declaration import Summary, input_path, output_file
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.regions import CALCARINE, LEAST_CORTEX, named
from brainform.io.surfaces.frame import side_of
from brainform.io.surfaces.markups import Markup, read_markups, write_markups
from brainform.mesh.surface import Surface, used_vertices
from brainform.morph.cutting.cuts import Cut
from brainform.morph.options import CutOptions
from brainform.provenance.outputs import Kind
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option

_POINTS_APART = 6  # vertices, on a curve that is written for editing


@dataclass(frozen=True)
class CuttingOptions(CutOptions):
    region_names: tuple[str, ...] = option((), "which of the region file's labels to keep", kind=str)


@dataclass(frozen=True)
class CuttingFiles:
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
        return [
            f"--{name.replace('_', '-')}"
            for name in ("annot", "curves", "region", "save_curves")
            if getattr(self, name)
        ]

    def cut(self, surface: Surface, options: CuttingOptions) -> tuple[Cut, Summary]:
        if self.region and len(self.guides()) > 1:
            raise InputError(f"{' and '.join(self.guides())} were given together", "A region needs no other cuts")
        if options.region_names and not self.region:
            raise InputError("region names were given without their file", "Add --region")
        if self.region:
            region = _read_region(self.region, surface, options.region_names)
            with error_context(self.surface):
                return morph.cut_region(surface, region), {}
        wall, calcarine = _read_anatomy(self.annot, surface) if self.annot else (None, None)
        curves = [curve for path in self.curves for curve in _read_curves(path)]
        options = replace(options, hemi=side_of(surface) or options.hemi)
        with error_context(self.surface):
            made = morph.cut(surface, options, wall=wall, calcarine=calcarine, curves=curves)
        if self.save_curves:
            _write_curves(self.save_curves, surface, made)
        return made, {"hemi": made.hemi, "wall_vertices": made.wall.sum(), "cuts": len(made.curves) - 1}


def _read_anatomy(path: Path, surface: Surface) -> tuple[Bools | None, Bools | None]:
    annot = read_annot(path, surface)
    cortex, calcarine = annot.cortex(), named(annot, CALCARINE)
    wall = ~cortex if cortex.any() else annot.labels >= 0  # a label of the wall itself
    share = wall[used_vertices(surface)].mean()
    if share > 0.5:
        raise InputError("the labels cover less than half of the surface", "To flatten just those, use --region", path)
    if share > 1 - LEAST_CORTEX:
        warn(
            "partial-annotation",
            f"{path.name} labels only {1 - share:.0%} of the surface, so the wall was found from the geometry",
            [path.name],
        )
        return None, (calcarine if calcarine.any() else None)
    if wall.mean() < 0.005:
        warn("no-medial-wall", f"{path.name} shows no medial wall, so it was found from the geometry", [path.name])
    return (wall if wall.mean() >= 0.005 else None), (calcarine if calcarine.any() else None)


def _read_region(path: Path, surface: Surface, names: tuple[str, ...]) -> Bools:
    annot = read_annot(path, surface)
    missing = [name for name in names if name not in annot.names]
    if missing or (not names and len(annot.names) > 1):
        cause = f"there is no region {missing[0]!r}" if missing else "the file has several regions"
        raise InputError(cause, f"Choose with --region-names from {', '.join(annot.names)}", path)
    return np.isin(annot.labels, [annot.names.index(name) for name in names or annot.names])


def _read_curves(path: Path) -> list[Floats]:
    curves = [
        np.vstack([markup.points, markup.points[:1]]) if markup.kind == "ClosedCurve" else markup.points
        for markup in read_markups(path)
        if markup.kind in ("Line", "Curve", "ClosedCurve")
    ]
    if not curves:
        raise InputError("the markups have no curve", "Draw the cuts as lines, open curves or closed curves", path)
    return curves


def _write_curves(path: Path, surface: Surface, made: Cut) -> None:
    markups = []
    for name, line in made.curves.items():
        closed = len(line) > 3 and line[0] == line[-1]
        stops = line[np.linspace(0, len(line) - 1, len(line) // _POINTS_APART + 2 + 2 * closed).astype(int)]
        markups.append(
            Markup("ClosedCurve" if closed else "Curve", name, surface.vertices[stops[:-1] if closed else stops])
        )
    write_markups(path, markups)
