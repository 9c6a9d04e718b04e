"""Divide task fMRI into connected parcels that each share a hemodynamic response function (HRF)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform import hemo
from brainform.commands.declaration import Command, Summary, output_folder
from brainform.commands.support.hemo_inputs import RunFiles, RunOptions, blame_inputs, read_inputs
from brainform.commands.support.parcels import MAP_OUTPUTS, write_parcels
from brainform.hemo.parcellation.parcels import ParcellateOptions


@dataclass(frozen=True)
class Files(RunFiles):
    output: Path = output_folder("the folder for the results", MAP_OUTPUTS)


@dataclass(frozen=True)
class Options(RunOptions, ParcellateOptions):
    pass


def parcellate(files: Files, options: Options) -> Summary:
    inputs = read_inputs(files, options, options)
    with blame_inputs(files.bold[0], files.events[0]):
        found = hemo.parcellate(inputs.runs, options, mask=inputs.mask, surface=inputs.surface)
    write_parcels(files.output, found, inputs.maps)
    sizes = np.bincount(found.labels[found.glm.mask])[1:]
    return {
        "method": options.method,
        "parcels": found.count,
        "smallest_parcel": int(sizes.min()),
        "median_parcel": float(np.median(sizes)),
        "largest_parcel": int(sizes.max()),
        "conditions": list(found.glm.conditions),
        **inputs.summary(found.glm.mask),
    }


COMMAND = Command("parcellate", Files, Options, parcellate)
