"""Fit a skeletal representation (s-rep) to a surface model, to an object in a label image, or to a 2D outline."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file, output_folder
from brainform.io.sreps.object import ObjectOptions, read_object
from brainform.io.sreps.srep import SREP_FORMATS, read_any_srep, read_planar_srep, read_srep, write_srep
from brainform.io.surfaces.surface import write_surface
from brainform.io.tables.writer import write_table
from brainform.mesh.solid import Solid
from brainform.provenance.outputs import Kind, Output
from brainform.srep.fitting import Fit, fit
from brainform.srep.flow import Flow
from brainform.srep.options import FitOptions, chosen_start
from brainform.srep.planar import fit_outline
from brainform.srep.quality import Quality, flagged
from brainform.srep.representation import SRep
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import collect_diagnostics
from brainform.utils.errors import InputError, error_context


@dataclass(frozen=True)
class Files:
    object: Path = input_path("a closed surface, a label image or an outline", positional=True)
    output: Path = output_file("the s-rep", SREP_FORMATS, Kind.SREP, "fit.srep.json")
    template: Path | None = input_path("an s-rep whose head, tail, up and down the result takes", required=False)
    frames: Path | None = output_folder(
        "a folder for the curvature flow's frames and its ellipsoid",
        (
            Output("*.vtk", Kind.SURFACE),
            Output("flow.csv", Kind.TABLE),
        ),
        required=False,
    )


@dataclass(frozen=True)
class Options(FitOptions, ObjectOptions):
    pass


def quality_summary(quality: Quality) -> Summary:
    figures = asdict(quality)
    return {
        "quality": "poor" if figures.pop("faults") else "good",
        **{k: x for k, x in figures.items() if x is not None},
    }


def summary_of(result: Fit) -> Summary:
    turn = {} if result.turn_deg is None else {"turn_deg": result.turn_deg}
    return {**quality_summary(result.quality), **turn, "lines": result.srep.lines, "steps": result.srep.steps}


def _write_frames(folder: Path, flow: Flow) -> None:
    for number, frame in enumerate(flow.frames):
        write_surface(folder / f"frame_{number:04d}.vtk", frame)
    write_surface(folder / "ellipsoid.vtk", flow.ellipsoid)
    write_table(folder / "flow.csv", {"frame": range(len(flow.frames)), "residual_mm": flow.residuals_mm})


def read_with_faults(read: Callable[[], Solid | Floats]) -> tuple[Solid | Floats, list[str]]:
    """With the repairs that make any fit poor. A solid carries its own, but an outline is only points."""
    with collect_diagnostics(forward=True) as found:
        shape = read()
    return shape, [fault for each in found if each.code == "unsuitable-object" for fault in each.items]


def fit_to_file(
    path: Path, shape: Solid | Floats, faults: list[str], options: FitOptions, template: Path | None
) -> tuple[Summary, Flow | None]:
    if not isinstance(shape, Solid):
        # A batch gives every subject the mean of its solids.
        if template and options.follow and isinstance(read_any_srep(template), SRep):
            template = None
        planar = fit_outline(shape, options, template=read_planar_srep(template) if template else None)
        write_srep(path, planar.srep)
        quality = flagged(planar.quality, faults) if faults else planar.quality
        return {**quality_summary(quality), "dimensions": 2, "steps": planar.srep.steps}, None
    result = fit(shape, options, template=read_srep(template) if template else None)
    write_srep(path, result.srep)
    if result.flow is None:
        return summary_of(result), None
    kind = "conformal" if result.flow.conformal else "plain"
    return {**summary_of(result), "flow": kind, "flow_steps": len(result.flow.frames) - 1}, result.flow


def run(files: Files, options: Options) -> Summary:
    shape, faults = read_with_faults(lambda: read_object(files.object, options))
    if files.frames and (chosen_start(options) == "sections" or not isinstance(shape, Solid)):
        raise InputError("there is no flow to take frames from", "Give a solid, with --method liu2021 or --start flow")
    with error_context(files.object):
        summary, flow = fit_to_file(files.output, shape, faults, options, files.template)
    if files.frames and flow:
        _write_frames(files.frames, flow)
    return summary


COMMAND = Command("srep-fit", Files, Options, run)
