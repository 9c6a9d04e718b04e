"""Make each hemisphere's white and pial surfaces, and its thickness, from a segmentation of the brain."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.support.segmentations import RECONSTRUCTION_OUTPUTS, TissueOptions, write_reconstruction
from brainform.io.subjects.hemisphere_files import HEMISPHERES
from brainform.utils.options import option


@dataclass(frozen=True)
class Files:
    segmentation: Path = input_path(
        "a label image or Slicer segmentation with white matter and cortex", positional=True
    )
    output: Path = output_folder("a folder for the surfaces and defects.csv", RECONSTRUCTION_OUTPUTS, parts=("hemi",))


@dataclass(frozen=True)
class Options(TissueOptions):
    hemi: str = option("both", "which hemispheres to make", choices=("both", *HEMISPHERES.values()))


def reconstruct(files: Files, options: Options) -> Summary:
    return write_reconstruction(files.segmentation, files.output, options, options.hemi)


COMMAND = Command("reconstruct", Files, Options, reconstruct)
