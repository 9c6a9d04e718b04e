"""Make each hemisphere's white and pial surfaces, and its thickness, from a segmentation of the brain."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.cortex.options import ReconstructOptions
from brainform.cortex.reconstruction import reconstruct_surfaces
from brainform.cortex.saving import RECONSTRUCTION_OUTPUTS


@dataclass(frozen=True)
class Files:
    """The files of `reconstruct`."""

    segmentation: Path = input_path(
        "a label image or Slicer segmentation with white matter and cortex", positional=True
    )
    output: Path = output_folder("a folder for the surfaces and defects.csv", RECONSTRUCTION_OUTPUTS, parts=("hemi",))


def reconstruct(files: Files, options: ReconstructOptions) -> Summary:
    """Reconstruct a segmentation's surfaces, and save them."""
    surfaces = reconstruct_surfaces(files.segmentation, options)
    surfaces.save(files.output)
    return surfaces.summary


COMMAND = Command("reconstruct", Files, ReconstructOptions, reconstruct)
