"""Run all four analyses, with a picture of each, and then a whole task: from a segmentation and a BOLD run to a figure.

The cortex is fsaverage5's. The object, the segmentation and the runs are synthetic.
"""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, output_folder
from brainform.commands.support.demos import depth_demo, hemo_demo, morph_demo, srep_demo
from brainform.commands.support.whole_task import whole_task
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.provenance.outputs import Kind, Output
from brainform.utils.errors import InputError, how_to_install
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


def _average_subject() -> Path:
    """FreeSurfer's, which nilearn's wheel includes."""
    package = importlib.util.find_spec("nilearn")
    if package is None or package.origin is None:
        raise InputError("the demo's cortex comes with nilearn, which is not installed", how_to_install("nilearn"))
    return Path(package.origin).parent / "datasets" / "data" / "fsaverage5"


def fsaverage5(name: str) -> Surface:
    """A surface such as "white_left"."""
    return read_surface(_average_subject() / f"{name}.gii.gz")


def demo(files: Files, options: Options) -> Summary:
    """Run `brainform demo`, and return its summary."""
    white, pial = fsaverage5("white_left"), fsaverage5("pial_left")
    return {
        "morph": morph_demo(files.output, white),
        "srep": srep_demo(files.output),
        "depth": depth_demo(files.output, pial),
        "hemo": hemo_demo(files.output),
        "task": whole_task(files.output, white, pial, _average_subject()),
    }


COMMAND = Command("demo", Files, Options, demo, needs_named_output=True)
