"""The object that a command is given, as a model or in a label image."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path

from brainform._errors import InputError, blame
from brainform._options import Options, option
from brainform.io import read_image, read_surface
from brainform.io._files import IMAGE_SUFFIXES, format_of
from brainform.jobs._job import Summary
from brainform.mesh import Solid, solid_from_labels, solid_from_surface
from brainform.srep import Fit


@dataclass(frozen=True)
class ObjectOptions(Options):
    label: tuple[int, ...] = option((), "the object's labels in a label image; several are merged", kind=int)


def read_object(path: Path, options: ObjectOptions) -> Solid:
    with blame(path):
        if format_of(path) in IMAGE_SUFFIXES:
            image = read_image(path)
            return solid_from_labels(image.data, image.affine, options.label)
        if options.label:
            raise InputError("labels were chosen, but this is not a label image", "Leave out --label")
        return solid_from_surface(read_surface(path))


def summary_of(result: Fit) -> Summary:
    figures = asdict(result.quality)
    verdict = "poor" if figures.pop("faults") else "good"
    return {"quality": verdict, **figures, "lines": result.srep.lines, "steps": result.srep.steps}
