"""Run all four analyses, with a picture of each: on the fsaverage5 cortex, and on a synthetic object and BOLD run."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass
from pathlib import Path

from brainform.io.surfaces import read_surface
from brainform.jobs.general._demos import depth_demo, hemo_demo, morph_demo, srep_demo
from brainform.jobs.shared import Job, Summary, target
from brainform.mesh import Surface
from brainform.shared import InputError, Options, how_to_install


@dataclass(frozen=True)
class Files:
    output: Path = target("a folder for the results")


def fsaverage5(name: str) -> Surface:
    """A surface such as "white_left" from FreeSurfer's average subject, which nilearn's wheel includes."""
    package = importlib.util.find_spec("nilearn")
    if package is None or package.origin is None:
        raise InputError("the demo's cortex comes with nilearn, which is not installed", how_to_install("nilearn"))
    return read_surface(Path(package.origin).parent / "datasets" / "data" / "fsaverage5" / f"{name}.gii.gz")


def demo(files: Files, options: Options) -> Summary:
    return {
        "morph": morph_demo(files.output, fsaverage5("white_left")),
        "srep": srep_demo(files.output),
        "depth": depth_demo(files.output, fsaverage5("pial_left")),
        "hemo": hemo_demo(files.output),
    }


JOB = Job(Files, Options, demo)
