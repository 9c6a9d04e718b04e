"""Map a closed cortex one-to-one onto a sphere, keeping distances and areas as well as a sphere can."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.io.surfaces import read_surface
from brainform.jobs.morph._spheres import SphereOutputs
from brainform.jobs.shared import Job, Summary, source
from brainform.shared import blame


@dataclass(frozen=True)
class Files(SphereOutputs):
    surface: Path = source("the folded surface of one hemisphere", positional=True)


def sphere(files: Files, options: morph.MapOptions) -> Summary:
    surface = read_surface(files.surface)
    with blame(files.surface):
        mapped = morph.sphere(surface, options)
    return files.write(mapped, surface)


JOB = Job(Files, morph.MapOptions, sphere)
