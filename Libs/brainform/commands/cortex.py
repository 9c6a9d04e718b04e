"""Inflate, map, register, flatten and measure both hemispheres of a subject, and sum them up by region."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.cortex.mapping import map_cortex
from brainform.cortex.options import MASK_HELP, SCAN_HELP
from brainform.cortex.options import CortexOptions as Options
from brainform.cortex.saving import CORTEX_OUTPUTS
from brainform.io.subjects.folder import all_files, subject_files
from brainform.io.subjects.template import TEMPLATE_HELP


@dataclass(frozen=True)
class Files:
    """The files of `cortex`."""

    subject: Path = input_path(
        "a subject's folder from FreeSurfer, FastSurfer, fMRIPrep, the HCP or CIVET; or a T1 scan or a segmentation",
        positional=True,
        contents=subject_files,
    )
    output: Path = output_folder(
        "a folder for the maps and regions.csv, outside the subject's", CORTEX_OUTPUTS, parts=("hemi",)
    )
    template: Path | None = input_path(
        f"{TEMPLATE_HELP}; by default the fsaverage beside the subject, else nilearn's",
        required=False,
        contents=all_files,
        searched=True,
    )
    scan: Path | None = input_path(SCAN_HELP, required=False)
    mask: Path | None = input_path(MASK_HELP, required=False)


def cortex(files: Files, options: Options) -> Summary:
    """Map a subject's cortex, and save it."""
    maps = map_cortex(files.subject, options, template=files.template, scan=files.scan, mask=files.mask)
    maps.save(files.output)
    return maps.summary


COMMAND = Command("cortex", Files, Options, cortex)
