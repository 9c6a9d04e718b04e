"""Draw maps or images on lateral, medial and flat views of the cortex, over sulcal shading, as a figure for a paper."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.io.subjects.folder import all_files
from brainform.plotting.anatomy import CORTEX_HELP, figure_sides
from brainform.plotting.cortex import FigureOptions, plot_cortex
from brainform.plotting.cortex_figure import save_figure
from brainform.plotting.surface_maps import surface_maps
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
    sides = figure_sides(files.cortex, options.hemi, options.atlas)
    maps = surface_maps(files.maps, sides, options.volume)
    save_figure(plot_cortex(sides, *maps, **asdict(options)), files.output)
    return {
        "maps": len(maps),
        "hemispheres": sorted({str(side) for drawn in maps for side in drawn.values}),
        "vertices_above_threshold": sum(drawn.count_above(options.threshold) for drawn in maps),
    }


COMMAND = Command("figure", Files, FigureOptions, figure, needs_named_output=True)
