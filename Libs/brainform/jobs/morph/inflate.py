"""Smooth a cortex's folds away, keeping distances along it, its area and its vertex numbering."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.io.overlays import OVERLAY_FORMATS, write_overlay
from brainform.io.surfaces import INFLATED, NUMBERED_FORMATS, described, read_hemisphere, write_surface
from brainform.jobs.morph._sides import SideOptions
from brainform.jobs.shared import Job, Summary, source, target
from brainform.shared import blame


@dataclass(frozen=True)
class Files:
    surface: Path = source("the folded surface", positional=True)
    output: Path = target("the inflated surface", NUMBERED_FORMATS)
    sulc: Path | None = target("each vertex's convexity in mm, positive in sulci", OVERLAY_FORMATS, required=False)


@dataclass(frozen=True)
class Options(SideOptions, morph.InflateOptions):
    pass


def inflate(files: Files, options: Options) -> Summary:
    surface = read_hemisphere(files.surface, options.hemi, both_allowed=True)
    with blame(files.surface):
        inflated = morph.inflate(surface, options)
    write_surface(files.output, inflated.surface, like=described(surface, kind=INFLATED))
    if files.sulc:
        write_overlay(files.sulc, inflated.sulc, surface, "sulc")
    return {"vertices": len(surface.vertices), "sulc_sd_mm": inflated.sulc.std()}


JOB = Job(Files, Options, inflate)
