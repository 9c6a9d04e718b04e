"""Lay a cortex flat without folds or overlaps. Without a patch, a closed surface is cut first."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.cutting import CuttingFiles, CuttingOptions
from brainform.io.surfaces.hemisphere import on_guessed_side, read_hemisphere
from brainform.io.surfaces.maps import FLAT_FORMATS, read_patch, write_patch
from brainform.mesh.topology import is_closed
from brainform.morph.folds import folded
from brainform.morph.options import MapOptions
from brainform.provenance.outputs import Kind
from brainform.utils.errors import InputError, error_context


@dataclass(frozen=True)
class Files(CuttingFiles):
    """The files of `brainform flatten`."""

    patch: Path | None = input_path("a FreeSurfer patch, or a flat map whose triangles to use", required=False)
    output: Path = output_file(
        "the flat map; lh.name.patch.3d gives FreeSurfer's format", FLAT_FORMATS, Kind.SURFACE, "flat.surf.gii"
    )


@dataclass(frozen=True)
class FlattenOptions(CuttingOptions, MapOptions):
    """The options of `brainform flatten`."""


def flatten(files: Files, options: FlattenOptions) -> Summary:
    """Run `brainform flatten`, and return its summary."""
    surface = read_hemisphere(files.surface, options.hemi, options.unit, both_allowed=bool(files.patch))
    patch = None
    summary: Summary = {}
    if files.patch and files.guides():
        raise InputError(f"`patch` and {files.guides()[0]} were given together", "A patch is already cut: give one")
    if files.patch:
        patch = read_patch(files.patch, surface)
    elif files.guides() or is_closed(surface):
        made, summary = files.cut(surface, options)
        surface, patch = on_guessed_side(surface, made.hemi, files.output), made.patch
    with error_context(files.patch or files.surface):
        flat = morph.flatten(surface, patch, options)
    write_patch(files.output, surface, flat.patch, flat.surface)
    return {**summary, "triangles": flat.patch.sum(), "folded_triangles": folded(flat.surface, "flat").sum()}


COMMAND = Command("flatten", Files, FlattenOptions, flatten)
