"""Find sulcal regions, basins, pits, fundi, widths and the gyrification index, and sum depth up by region."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.support.options import BRAIN_HELP, CORTEX_HELP, BrainOptions, UnitOptions
from brainform.cortex.sulcal_landmarks import SUFFIXES, SULCI_OUTPUTS, map_sulci
from brainform.depth.options import SulciOptions
from brainform.utils.options import allow_option, option


@dataclass(frozen=True)
class Files:
    """The files of `brainform sulci`."""

    surface: Path = input_path(BRAIN_HELP, positional=True)
    output: Path = output_folder("a folder for the maps, landmarks and tables", SULCI_OUTPUTS)
    cortex: Path | None = input_path(CORTEX_HELP, required=False)
    annot: Path | None = input_path(
        "regions to summarise in regions.csv, and any sulci among them in sulci.csv; "
        "if no cortex is given, it marks the medial wall too",
        required=False,
    )


@dataclass(frozen=True)
class Options(UnitOptions, BrainOptions, SulciOptions):
    """The options of `brainform sulci`."""

    format: str = option("gii", "the format of the per-vertex maps", choices=tuple(SUFFIXES))
    sulcus: tuple[str, ...] = option(
        (), "the regions of the annot to measure as named sulci; by default, the sulci of Destrieux's atlas", kind=str
    )
    allow: tuple[str, ...] = allow_option()


def sulci(files: Files, options: Options) -> Summary:
    """Run `brainform sulci`, and return its summary."""
    landmarks = map_sulci(
        files.surface,
        options,
        label=options.label,
        cortex=files.cortex,
        annot=files.annot,
        sulcus=options.sulcus,
        unit=options.unit,
    )
    landmarks.save(files.output, options.format)
    return landmarks.summary


COMMAND = Command("sulci", Files, Options, sulci)
