"""Cut a hemisphere into a disc: remove the medial wall, cut along the calcarine fundus, add radial cuts."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, output_file
from brainform.commands.support.cutting import CuttingFiles, CuttingOptions
from brainform.io.surfaces.hemisphere import on_guessed_side, read_hemisphere
from brainform.io.surfaces.maps import FLAT_FORMATS, write_patch
from brainform.provenance.outputs import Kind


@dataclass(frozen=True)
class Files(CuttingFiles):
    """The files of `brainform cut`."""

    output: Path = output_file(
        "the patch; lh.name.patch.3d gives FreeSurfer's format", FLAT_FORMATS, Kind.SURFACE, "cut.patch.3d"
    )


def cut(files: Files, options: CuttingOptions) -> Summary:
    """Run `brainform cut`, and return its summary."""
    surface = read_hemisphere(files.surface, options.hemi, options.unit)
    made, summary = files.cut(surface, options)
    write_patch(files.output, on_guessed_side(surface, made.hemi, files.output), made.patch)
    return {**summary, "triangles": made.patch.sum()}


COMMAND = Command("cut", Files, CuttingOptions, cut)
