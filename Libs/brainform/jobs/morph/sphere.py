"""Map a closed cortex one-to-one onto a sphere, keeping distances and areas as well as a sphere can."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.io.surfaces import read_hemisphere
from brainform.jobs.morph._sides import SideOptions
from brainform.jobs.morph._spheres import SphereOutputs
from brainform.jobs.shared import Job, Summary, source
from brainform.shared import blame


@dataclass(frozen=True)
class Files(SphereOutputs):
    surface: Path = source("the folded surface of one hemisphere", positional=True)


@dataclass(frozen=True)
class Options(SideOptions, morph.MapOptions):
    pass


def sphere(files: Files, options: Options) -> Summary:
    surface = read_hemisphere(files.surface, options.hemi)
    with blame(files.surface):
        mapped = morph.sphere(surface, options)
    return files.write(mapped, surface)


JOB = Job(Files, Options, sphere)
