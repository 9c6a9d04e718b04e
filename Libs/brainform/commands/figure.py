"""Draw maps or images on lateral, medial and flat views of the cortex, over sulcal shading, as a figure for a paper."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.io.subjects.folder import all_files
from brainform.plotting.anatomy import CORTEX_HELP
from brainform.plotting.cortex import draw_cortex
from brainform.plotting.cortex_figure import save_figure
from brainform.plotting.figure_options import FigureOptions
from brainform.provenance.outputs import Kind


@dataclass(frozen=True)
class Files:
    """The files of `figure`."""

    maps: tuple[Path, ...] = input_path(
        "images, CIFTI files, or per-vertex maps of each hemisphere", positional=True, many=True
    )
    cortex: Path = input_path(CORTEX_HELP, contents=all_files, searched=True)
    output: Path = output_file("the figure", (".png", ".svg", ".pdf"), Kind.PICTURE, "figure.png")


def figure(files: Files, options: FigureOptions) -> Summary:
    """Draw the maps on the cortex, and save the figure."""
    drawing = draw_cortex(files.cortex, files.maps, options)
    save_figure(drawing.figure, files.output)
    return drawing.summary


COMMAND = Command("figure", Files, FigureOptions, figure, needs_named_output=True)
