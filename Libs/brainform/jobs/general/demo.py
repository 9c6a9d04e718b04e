"""Run all four analyses, with a picture of each: on the fsaverage5 cortex, and on a synthetic object and BOLD run."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass
from pathlib import Path

from brainform._errors import InputError
from brainform._options import Options
from brainform.io._surface import read_surface
from brainform.jobs._job import Job, Summary, target
from brainform.jobs.depth import _demo as depth
from brainform.jobs.hemo import _demo as hemo
from brainform.jobs.morph import _demo as morph
from brainform.jobs.srep import _demo as srep
from brainform.mesh import Surface


@dataclass(frozen=True)
class Files:
    output: Path = target("a folder for the results")


def fsaverage5(name: str) -> Surface:
    """A surface such as "white_left" from FreeSurfer's average subject, which nilearn's wheel includes."""
    package = importlib.util.find_spec("nilearn")
    if package is None or package.origin is None:
        raise InputError("the demo's cortex comes with nilearn, which is not installed", "Run `pip install nilearn`")
    return read_surface(Path(package.origin).parent / "datasets" / "data" / "fsaverage5" / f"{name}.gii.gz")


def demo(files: Files, options: Options) -> Summary:
    return {
        "morph": morph.demo(files.output, fsaverage5("white_left")),
        "srep": srep.demo(files.output),
        "depth": depth.demo(files.output, fsaverage5("pial_left")),
        "hemo": hemo.demo(files.output),
    }


JOB = Job(Files, Options, demo)
