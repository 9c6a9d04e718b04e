"""Make each hemisphere's white and pial surfaces, and its thickness, from a T1 scan or a segmentation."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.cortex.options import MASK_HELP, SCAN_HELP, ReconstructOptions
from brainform.cortex.reconstruction import reconstruct_surfaces
from brainform.cortex.saving import RECONSTRUCTION_OUTPUTS


@dataclass(frozen=True)
class Files:
    """The files of `reconstruct`."""

    segmentation: Path = input_path(
        "a T1 scan; or labels, a Slicer segmentation or a probability map with white matter and cortex", positional=True
    )
    output: Path = output_folder("a folder for the surfaces and report.html", RECONSTRUCTION_OUTPUTS, parts=("hemi",))
    scan: Path | None = input_path(SCAN_HELP, required=False)
    mask: Path | None = input_path(MASK_HELP, required=False)


def reconstruct(files: Files, options: ReconstructOptions) -> Summary:
    """Reconstruct a brain's surfaces, and save them."""
    surfaces = reconstruct_surfaces(files.segmentation, options, scan=files.scan, mask=files.mask)
    surfaces.save(files.output)
    return surfaces.summary


COMMAND = Command("reconstruct", Files, ReconstructOptions, reconstruct)
