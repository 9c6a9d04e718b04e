"""Convert a surface to the format that the output's suffix names, keeping its place in space."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform._options import Options
from brainform.io._surface import SURFACE_FORMATS, read_surface, write_surface
from brainform.jobs._job import Job, Summary, source, target


@dataclass(frozen=True)
class Files:
    input: Path = source("the file to convert", positional=True)
    output: Path = target("the converted file", SURFACE_FORMATS)


def convert(files: Files, options: Options) -> Summary:
    surface = read_surface(files.input)
    write_surface(files.output, surface)
    return {"vertices": len(surface.vertices), "faces": len(surface.faces)}


JOB = Job(Files, Options, convert)
