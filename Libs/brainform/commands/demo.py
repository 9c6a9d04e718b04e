"""Run all four analyses, with a picture of each, and then a whole task: from a segmentation and a BOLD run to a figure.

The cortex is fsaverage5's. The object, the segmentation and the runs are synthetic.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, output_folder
from brainform.datasets.fsaverage import fsaverage5, fsaverage5_folder
from brainform.demo.analyses import depth_demo, hemo_demo, morph_demo, srep_demo
from brainform.demo.whole_task import whole_task
from brainform.provenance.outputs import Kind, Output
from brainform.utils.options import Options

_OUTPUTS = (
    Output("*.surf.gii", Kind.SURFACE),
    Output("*.vtk", Kind.SURFACE),
    Output("*.label.gii", Kind.LABELS),
    Output("*.gii", Kind.OVERLAY),
    Output("*.nii.gz", Kind.IMAGE),
    Output("*.srep.json", Kind.SREP),
    Output("*.[ct]sv", Kind.TABLE),
    Output("*.png", Kind.PICTURE),
    Output("*.html", Kind.REPORT),
)


@dataclass(frozen=True)
class Files:
    """The files of `brainform demo`."""

    output: Path = output_folder("a folder for the results", _OUTPUTS)


def demo(files: Files, options: Options) -> Summary:
    """Run `brainform demo`, and return its summary."""
    white, pial = fsaverage5("white_left"), fsaverage5("pial_left")
    return {
        "morph": morph_demo(files.output, white),
        "srep": srep_demo(files.output),
        "depth": depth_demo(files.output, pial),
        "hemo": hemo_demo(files.output),
        "task": whole_task(files.output, white, pial, fsaverage5_folder()),
    }


COMMAND = Command("demo", Files, Options, demo, needs_named_output=True)
