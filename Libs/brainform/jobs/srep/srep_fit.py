"""Fit a skeletal representation (s-rep) to a surface model, to an object in a label image, or to a 2D outline."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path

from brainform.io.sreps import SREP_FORMATS, ObjectOptions, read_object, read_planar_srep, read_srep, write_srep
from brainform.io.surfaces import write_surface
from brainform.io.tables import write_table
from brainform.jobs.shared import Job, Summary, source, target
from brainform.mesh import Solid
from brainform.shared import InputError, blame
from brainform.srep import Fit, FitOptions, Flow, Quality, fit, fit_outline
from brainform.srep.shared import chosen_start


@dataclass(frozen=True)
class Files:
    object: Path = source("a closed surface, a label image or an outline", positional=True)
    output: Path = target("the s-rep", SREP_FORMATS)
    template: Path | None = source("an s-rep whose head, tail, up and down the result takes", required=False)
    frames: Path | None = target("a folder for the curvature flow's frames and its ellipsoid", required=False)


@dataclass(frozen=True)
class Options(FitOptions, ObjectOptions):
    pass


def quality_summary(quality: Quality) -> Summary:
    figures = asdict(quality)
    return {"quality": "poor" if figures.pop("faults") else "good", **figures}


def summary_of(result: Fit) -> Summary:
    return {**quality_summary(result.quality), "lines": result.srep.lines, "steps": result.srep.steps}


def _write_frames(folder: Path, flow: Flow) -> None:
    for number, frame in enumerate(flow.frames):
        write_surface(folder / f"frame_{number:04d}.vtk", frame)
    write_surface(folder / "ellipsoid.vtk", flow.ellipsoid)
    write_table(folder / "flow.csv", {"frame": range(len(flow.frames)), "residual_mm": flow.residuals_mm})


def run(files: Files, options: Options) -> Summary:
    shape = read_object(files.object, options)
    if files.frames and (chosen_start(options) == "sections" or not isinstance(shape, Solid)):
        raise InputError("there is no flow to take frames from", "Give a solid, with --method liu2021 or --start flow")
    if not isinstance(shape, Solid):
        with blame(files.object):
            planar = fit_outline(shape, options, template=read_planar_srep(files.template) if files.template else None)
        write_srep(files.output, planar.srep)
        return {**quality_summary(planar.quality), "dimensions": 2, "steps": planar.srep.steps}
    with blame(files.object):
        result = fit(shape, options, template=read_srep(files.template) if files.template else None)
    write_srep(files.output, result.srep)
    if result.flow is None:
        return summary_of(result)
    if files.frames:
        _write_frames(files.frames, result.flow)
    kind = "conformal" if result.flow.conformal else "plain"
    return {**summary_of(result), "flow": kind, "flow_steps": len(result.flow.frames) - 1}


JOB = Job(Files, Options, run)
