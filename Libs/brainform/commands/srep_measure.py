"""Tabulate an s-rep's spokes, thickness, width and length. Given its object, also map the fit and the curvedness."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.support.options import UnitOptions
from brainform.io.sreps.object import ObjectOptions, read_object
from brainform.io.sreps.results import write_measures
from brainform.io.sreps.srep import read_any_srep
from brainform.mesh.solid import Solid
from brainform.plotting.srep import plot_srep
from brainform.plotting.srep_comparison import plot_srep_comparison
from brainform.provenance.outputs import Kind, Output
from brainform.srep.measures import Measures, measure
from brainform.srep.planar import Outline
from brainform.utils.errors import error_context
from brainform.utils.options import option
from brainform.utils.space import UNKNOWN

_OUTPUTS = (Output("*.vtk", Kind.SURFACE), Output("*.csv", Kind.TABLE), Output("*.png", Kind.PICTURE))


@dataclass(frozen=True)
class Files:
    """The files of srep-measure."""

    srep: Path = input_path("the s-rep (.srep.json, legacy .xml or .m3d)", positional=True)
    object: Path | None = input_path(
        "its object: a closed surface, a label image or an outline", positional=True, required=False
    )
    output: Path = output_folder("the folder for the tables, models and pictures", _OUTPUTS)


@dataclass(frozen=True)
class Options(ObjectOptions, UnitOptions):
    """The options of srep-measure."""

    level: int = option(
        3, "the interpolation level of the implied boundary: how many times each cell is halved", low=0, high=5
    )


def run(files: Files, options: Options) -> Summary:
    """Read the s-rep and any object, measure them, and write the tables, models and pictures."""
    srep = read_any_srep(files.srep)
    target = read_object(files.object, options, options.unit) if files.object else None
    # A solid was checked as it was read, but an outline's points are checked only now.
    with error_context(files.object if isinstance(target, Outline) else files.srep):
        measures = measure(srep, target, level=options.level)
    write_measures(files.output, measures, target.surface.space if isinstance(target, Solid) else UNKNOWN)
    if target:
        plot_srep(srep, target, level=options.level, title=files.srep.name).savefig(files.output / "srep.png")
    if isinstance(measures, Measures) and measures.comparison:
        plot_srep_comparison(measures.comparison).savefig(files.output / "fit.png")
    return measures.summary


COMMAND = Command("srep-measure", Files, Options, run)
