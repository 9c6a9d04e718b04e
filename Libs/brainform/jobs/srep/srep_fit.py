"""Fit a skeletal representation (s-rep) to a surface model, to an object in a label image, or to a 2D outline."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform._errors import InputError, blame
from brainform.io import read_planar_srep, read_srep, write_surface
from brainform.io._srep import SREP_FORMATS, write_srep_for
from brainform.io._table_writer import write_table
from brainform.jobs._job import Job, Summary, source, target
from brainform.jobs._staging import published
from brainform.jobs.srep._object import ObjectOptions, quality_summary, read_object, summary_of
from brainform.mesh import Solid
from brainform.srep import FitOptions, Flow, fit, fit_outline
from brainform.srep._options import chosen_start


@dataclass(frozen=True)
class Files:
    object: Path = source("a closed surface, a label image or an outline", positional=True)
    output: Path = target("the s-rep", SREP_FORMATS)
    template: Path | None = source("an s-rep whose head, tail, up and down the result takes", required=False)
    frames: Path | None = target("a folder for the curvature flow's frames and its ellipsoid", required=False)


@dataclass(frozen=True)
class Options(FitOptions, ObjectOptions):
    pass


def _write_frames(folder: Path, flow: Flow) -> None:
    for number, frame in enumerate(flow.frames):
        write_surface(folder / f"frame_{number:04d}.vtk", frame)
    write_surface(folder / "ellipsoid.vtk", flow.ellipsoid)
    write_table(folder / "flow.csv", {"frame": range(len(flow.frames)), "residual_mm": flow.residuals_mm})


def run(files: Files, options: Options) -> Summary:
    shape, folder = read_object(files.object, options), published(files.output).parent
    if files.frames and (chosen_start(options) == "sections" or not isinstance(shape, Solid)):
        raise InputError("there is no flow to take frames from", "Give a solid, with --method liu2021 or --start flow")
    if not isinstance(shape, Solid):
        with blame(files.object):
            planar = fit_outline(shape, options, template=read_planar_srep(files.template) if files.template else None)
        write_srep_for(folder, files.output, planar.srep)
        return {**quality_summary(planar.quality), "dimensions": 2, "steps": planar.srep.steps}
    with blame(files.object):
        result = fit(shape, options, template=read_srep(files.template) if files.template else None)
    write_srep_for(folder, files.output, result.srep)
    if result.flow is None:
        return summary_of(result)
    if files.frames:
        _write_frames(files.frames, result.flow)
    kind = "conformal" if result.flow.conformal else "plain"
    return {**summary_of(result), "flow": kind, "flow_steps": len(result.flow.frames) - 1}


JOB = Job(Files, Options, run)
