"""Divide task fMRI into connected parcels that each share a hemodynamic response function (HRF)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import hemo
from brainform.commands.declaration import Command, Summary, output_folder
from brainform.commands.support.hemo_inputs import InputOptions, RunFiles, read_inputs
from brainform.hemo.parcellation.parcels import ParcellateOptions
from brainform.report.hemo_files import MAP_OUTPUTS, save_hemo


@dataclass(frozen=True)
class Files(RunFiles):
    """The files of `parcellate`."""

    output: Path = output_folder("the folder for the results", MAP_OUTPUTS)


@dataclass(frozen=True)
class Options(InputOptions, ParcellateOptions):
    """The options of `parcellate`."""


def parcellate(files: Files, options: Options) -> Summary:
    """Read the runs, parcellate them and save the parcels."""
    runs = read_inputs(files, options, model=options)
    return save_hemo(hemo.parcellate(runs, options), files.output)


COMMAND = Command("parcellate", Files, Options, parcellate)
