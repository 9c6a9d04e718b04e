"""Measure how far each vertex lies below the hull that a ball leaves when it is rolled over the surface."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform._errors import blame
from brainform.depth import DepthOptions, sulcal_depth
from brainform.io._overlay import OVERLAY_FORMATS, write_overlay
from brainform.io._surface import read_surface
from brainform.jobs._job import Job, Summary, source, target


@dataclass(frozen=True)
class Files:
    surface: Path = source("a cortical surface", positional=True)
    output: Path = target("depth at every vertex", OVERLAY_FORMATS)


def depth(files: Files, options: DepthOptions) -> Summary:
    surface = read_surface(files.surface)
    with blame(files.surface):
        depth_mm = sulcal_depth(surface, options).depth_mm
    write_overlay(files.output, depth_mm, surface, "depth_mm")
    return {"method": options.method, "vertices": len(depth_mm), "max_depth_mm": float(depth_mm.max())}


JOB = Job(Files, DepthOptions, depth)
