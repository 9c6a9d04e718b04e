"""Divide task fMRI into connected parcels that each share a hemodynamic response function (HRF)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform import hemo
from brainform.io.bold import file_names
from brainform.jobs.hemo._inputs import RunFiles, RunOptions, blame_inputs, read_inputs
from brainform.jobs.shared import Job, Summary, target


@dataclass(frozen=True)
class Files(RunFiles):
    output: Path = target("the folder for the results", varying=("t_*",))


@dataclass(frozen=True)
class Options(RunOptions, hemo.ParcellateOptions):
    pass


def parcellate(files: Files, options: Options) -> Summary:
    inputs = read_inputs(files, options, options)
    with blame_inputs(files):
        found = hemo.parcellate(inputs.runs, options, mask=inputs.mask, surface=inputs.surface)
    glm, maps = found.glm, inputs.maps
    maps.write_labels(files.output / "parcels", found.labels)
    maps.write(files.output / "features", glm.features)
    maps.write(files.output / "weights", glm.weights)
    for m, name in enumerate(file_names(glm.conditions).values()):
        maps.write(files.output / f"t_{name}", glm.t[..., m])
    sizes = np.bincount(found.labels[glm.mask])[1:]
    return {
        "method": options.method,
        "parcels": found.count,
        "smallest_parcel": int(sizes.min()),
        "median_parcel": float(np.median(sizes)),
        "largest_parcel": int(sizes.max()),
        "conditions": list(glm.conditions),
        **inputs.summary(glm.mask),
    }


JOB = Job(Files, Options, parcellate)
