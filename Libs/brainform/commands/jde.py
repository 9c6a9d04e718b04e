"""Estimate each parcel's hemodynamic response function (HRF), and each voxel's response to each condition."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import hemo
from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.support.hemo_inputs import RunFiles, RunOptions, blame_inputs, read_inputs, testing_on_left_out
from brainform.commands.support.hemo_outputs import RESPONSE_OUTPUTS, ResponseOptions, write_responses
from brainform.utils.diagnostics import collect_diagnostics


@dataclass(frozen=True)
class Files(RunFiles):
    output: Path = output_folder("the folder for the results", RESPONSE_OUTPUTS)
    parcellation: Path = input_path("a map of parcel numbers, such as parcellate writes")


@dataclass(frozen=True)
class Options(RunOptions, ResponseOptions):
    pass


def jde(files: Files, options: Options) -> Summary:
    with collect_diagnostics(forward=True) as diagnostics:
        inputs = read_inputs(files, options, options, files.parcellation)
        with testing_on_left_out(inputs, options, inputs.parcellation) as gain:
            with blame_inputs(files.bold[0], files.events[0]):
                fit = hemo.jde(inputs.runs, inputs.parcellation, options, mask=inputs.mask, surface=inputs.surface)
            return write_responses(files.output, files.bold[0].name, fit, inputs, options, gain, diagnostics)


COMMAND = Command("jde", Files, Options, jde)
