"""Measure the folds and the distance, area and angle distortion of a sphere, flat map or inflated surface."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.support.options import UnitOptions
from brainform.io.overlays.overlay import write_overlay
from brainform.io.surfaces.maps import read_map
from brainform.io.surfaces.surface import read_surface
from brainform.io.tables.writer import write_table
from brainform.plotting.maps import plot_distortion
from brainform.provenance.outputs import Kind, Output
from brainform.utils.errors import error_context
from brainform.utils.options import allow_option
from brainform.utils.quantity import NUMBER, Quantity

_MAPS = {
    "folds": NUMBER,
    "distance_pct": Quantity(unit="%"),
    "area_log2": NUMBER,
    "angle_deg": Quantity(unit="degrees"),
}
_OUTPUTS = (
    Output("*.shape.gii", Kind.OVERLAY),
    Output("distortion.csv", Kind.TABLE),
    Output("distortion.png", Kind.PICTURE),
)


@dataclass(frozen=True)
class Files:
    """The files of `brainform distortion`."""

    surface: Path = input_path("the folded surface", positional=True)
    mapped: Path = input_path("its map: a surface or a FreeSurfer patch", positional=True)
    output: Path | None = output_folder(
        "a folder for the figures, per-vertex maps and a picture", _OUTPUTS, required=False
    )


@dataclass(frozen=True)
class Options(UnitOptions):
    """The options of `brainform distortion`."""

    allow: tuple[str, ...] = allow_option()


def distortion(files: Files, options: Options) -> Summary:
    """Run `brainform distortion`, and return its summary."""
    surface = read_surface(files.surface, options.unit)
    mapped = read_map(files.mapped, surface)
    with error_context(files.mapped):
        measured = morph.distortion(surface, mapped)
    summary = {"kind": measured.kind, **measured.summary}
    if files.output:
        for name, quantity in _MAPS.items():
            write_overlay(files.output / f"{name}.shape.gii", getattr(measured, name), surface, name, quantity=quantity)
        write_table(files.output / "distortion.csv", {name: [value] for name, value in summary.items()})
        plot_distortion(mapped, measured).savefig(files.output / "distortion.png")
    return summary


COMMAND = Command("distortion", Files, Options, distortion)
