"""Measure the folds and the distance, area and angle distortion of a sphere, flat map or inflated surface."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.io.overlays import write_overlay
from brainform.io.surfaces import read_map, read_surface
from brainform.io.tables import write_table
from brainform.jobs.shared import Job, Summary, source, target
from brainform.report import draw_distortion
from brainform.shared import Options, blame


@dataclass(frozen=True)
class Files:
    surface: Path = source("the folded surface", positional=True)
    mapped: Path = source("its map: a surface or a FreeSurfer patch", positional=True)
    output: Path | None = target("a folder for the figures, per-vertex maps and a picture", required=False)


def distortion(files: Files, options: Options) -> Summary:
    surface = read_surface(files.surface)
    mapped = read_map(files.mapped, surface)
    with blame(files.mapped):
        measured = morph.distortion(surface, mapped)
    summary = {"kind": measured.kind, **measured.summary}
    if files.output:
        for name in ("folds", "distance_pct", "area_log2", "angle_deg"):
            write_overlay(files.output / f"{name}.shape.gii", getattr(measured, name), surface, name)
        write_table(files.output / "distortion.csv", {name: [value] for name, value in summary.items()})
        draw_distortion(files.output / "distortion.png", mapped, measured)
    return summary


JOB = Job(Files, Options, distortion)
