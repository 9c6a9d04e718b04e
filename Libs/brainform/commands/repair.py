"""Make a hemisphere with handles, holes, islands or bad edges a topological sphere, changing it only at those."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from brainform import mesh
from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.options import UnitOptions
from brainform.io.surfaces.surface import NUMBERED_FORMATS, read_surface, write_surface
from brainform.io.tables.defects import write_defects
from brainform.provenance.outputs import Kind
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import error_context
from brainform.utils.options import allow_option

_LARGE_MM2 = 200.0


@dataclass(frozen=True)
class Files:
    """The files of `brainform repair`."""

    surface: Path = input_path("one hemisphere's surface", positional=True)
    output: Path = output_file("the repaired surface", NUMBERED_FORMATS, Kind.SURFACE, "repaired.surf.gii")
    defects: Path | None = output_file(
        "a table of the defects' places and sizes", (".csv", ".tsv"), Kind.TABLE, "defects.csv", required=False
    )


@dataclass(frozen=True)
class Options(UnitOptions):
    """The options of `brainform repair`."""

    allow: tuple[str, ...] = allow_option()


def repair(files: Files, options: Options) -> Summary:
    """Run `brainform repair`, and return its summary."""
    surface = read_surface(files.surface, options.unit)
    with error_context(files.surface):
        repaired = mesh.repair(surface)
    write_surface(files.output, repaired.surface)
    if files.defects:
        side = surface.hemisphere
        hemi = side.prefix if side else None
        write_defects(files.defects, [(hemi, each) for each in repaired.defects], "area_mm2", surface.space)
    for each in repaired.defects:
        if each.size > _LARGE_MM2:
            warn("large-defect", f"{each.describe('mm2')}; look at the surface there")
    if repaired.origins.tolist() != list(range(len(surface.vertices))):
        note(
            "vertices-renumbered",
            "the vertices are numbered anew, so the input's overlays and other surfaces do not fit the output",
        )
    return {
        "vertices": len(repaired.origins),
        "new_vertices": int((repaired.origins < 0).sum()),
        "defects": len(repaired.defects),
        "actions": dict(Counter(each.action for each in repaired.defects)),
    }


COMMAND = Command("repair", Files, Options, repair)
