"""Smooth a cortex's folds away, keeping distances along it, its area and its vertex numbering."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.io.overlays import OVERLAY_FORMATS, write_overlay
from brainform.io.surfaces import INFLATED, NUMBERED_FORMATS, described, read_surface, write_surface
from brainform.jobs.shared import Job, Summary, source, target
from brainform.shared import blame


@dataclass(frozen=True)
class Files:
    surface: Path = source("the folded surface", positional=True)
    output: Path = target("the inflated surface", NUMBERED_FORMATS)
    sulc: Path | None = target("each vertex's convexity in mm, positive in sulci", OVERLAY_FORMATS, required=False)


def inflate(files: Files, options: morph.InflateOptions) -> Summary:
    surface = read_surface(files.surface)
    with blame(files.surface):
        inflated = morph.inflate(surface, options)
    write_surface(files.output, inflated.surface, like=described(surface, kind=INFLATED))
    if files.sulc:
        write_overlay(files.sulc, inflated.sulc, surface, "sulc")
    return {"vertices": len(surface.vertices), "sulc_sd_mm": inflated.sulc.std()}


JOB = Job(Files, morph.InflateOptions, inflate)
