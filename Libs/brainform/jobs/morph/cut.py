"""Cut a hemisphere into a disc: remove the medial wall, cut along the calcarine fundus, add radial cuts."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.io.surfaces import FLAT_FORMATS, on_side, read_hemisphere, write_patch
from brainform.jobs.morph._cutting import CuttingFiles, CuttingOptions
from brainform.jobs.shared import Job, Summary, target


@dataclass(frozen=True)
class Files(CuttingFiles):
    output: Path = target("the patch; lh.name.patch.3d gives FreeSurfer's format", FLAT_FORMATS)


def cut(files: Files, options: CuttingOptions) -> Summary:
    surface = read_hemisphere(files.surface, options.hemi)
    made, summary = files.cut(surface, options)
    write_patch(files.output, on_side(surface, made.hemi), made.patch)
    return {**summary, "triangles": made.patch.sum()}


JOB = Job(Files, CuttingOptions, cut)
