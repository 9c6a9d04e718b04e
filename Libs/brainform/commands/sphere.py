"""Map a closed cortex one-to-one onto a sphere, keeping distances and areas as well as a sphere can."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.commands.declaration import Command, Summary, input_path
from brainform.commands.support.options import SideOptions, UnitOptions
from brainform.commands.support.spheres import SphereOutputs
from brainform.io.surfaces.hemisphere import read_hemisphere
from brainform.morph.options import MapOptions
from brainform.utils.errors import error_context


@dataclass(frozen=True)
class Files(SphereOutputs):
    """The files of `brainform sphere`."""

    surface: Path = input_path("the folded surface of one hemisphere", positional=True)


@dataclass(frozen=True)
class Options(UnitOptions, SideOptions, MapOptions):
    """The options of `brainform sphere`."""


def sphere(files: Files, options: Options) -> Summary:
    """Run `brainform sphere`, and return its summary."""
    surface = read_hemisphere(files.surface, options.hemi, options.unit)
    with error_context(files.surface):
        mapped = morph.sphere(surface, options)
    return files.write(mapped, surface)


COMMAND = Command("sphere", Files, Options, sphere)
