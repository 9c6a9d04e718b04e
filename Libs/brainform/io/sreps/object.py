"""The object that a command is given, as a model, as an outline or in a label image."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from brainform.io.files import IMAGE_SUFFIXES, format_of
from brainform.io.images.image import read_image, refuse_gipl
from brainform.io.images.segments import label_segments, segment_names, segment_of
from brainform.io.images.volume import Image
from brainform.io.sreps.outline import is_outline, read_outline
from brainform.io.surfaces.surface import read_surface
from brainform.io.windows import is_device
from brainform.mesh.labels import present_labels, select_labels, solid_from_labels
from brainform.mesh.outline import flat_axis, outline_from_labels
from brainform.mesh.solid import Solid, solid_from_surface
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import Options, option
from brainform.utils.text import abbreviate, format_list


@dataclass(frozen=True)
class ObjectOptions(Options):
    label: tuple[int, ...] = option((), "the object's labels in a label image; several are merged", kind=int)
    segment: tuple[str, ...] = option(
        (), "the object's segments in a Slicer .seg.nrrd, by name; several are merged", kind=str
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.label and self.segment:
            raise InputError("both labels and segments were chosen", "Give --label or --segment")


def read_object(path: Path, options: ObjectOptions) -> Solid | Floats:
    """A solid, or the points of an outline."""
    with error_context(path):
        if format_of(path) not in IMAGE_SUFFIXES:
            refuse_gipl(path)
            if options.label or options.segment:
                raise InputError("this is not a label image", "Leave out --label and --segment")
            return read_outline(path) if is_outline(path) else solid_from_surface(read_surface(path))
        return _object_in(read_image(path), path, options.label, options.segment)


def _object_in(image: Image, path: Path, labels: Sequence[int], segments: Sequence[str]) -> Solid | Floats:
    if segments or (not labels and segment_names(path)):
        image = segment_of(image, path, *segments)
    if image.data.ndim > 3:
        remedy = "Give a 3D label image or, for overlapping segments, choose with --segment"
        raise InputError(f"the image holds {image.data.shape[3]} volumes", remedy)
    mask = select_labels(image.data, labels)
    return (solid_from_labels if flat_axis(mask) is None else outline_from_labels)(mask, image.affine)


def named_objects(
    path: Path, options: ObjectOptions, names: Mapping[int, str] | None
) -> dict[str, Callable[[], Solid | Floats]]:
    """A reader of each chosen label or segment, by a name that suits a file."""
    with error_context(path):
        image, segments = read_image(path), options.segment or (() if options.label else segment_names(path))
        if segments:
            if names:
                note("lookup-table-unused", "segments have names of their own, so the lookup table was not used")
            readers = [(name, partial(_object_in, image, path, (), [name])) for name in dict.fromkeys(segments)]
        else:
            labels = list(dict.fromkeys(options.label or present_labels(image.data)))
            known = names if names is not None else label_segments(path)
            if names and (unnamed := [str(label) for label in labels if label not in names]):
                note("labels-without-name", f"the lookup table has no name for {format_list(unnamed)}", unnamed)
            readers = [(known.get(k, f"label_{k}"), partial(_object_in, image, path, [k], ())) for k in labels]
        stems = [re.sub(r"[^\w.+-]+", "_", name).strip("._")[:80] or "_" for name, _ in readers]
        stems = [re.sub(r"^[^.]+", r"\g<0>_", stem) if is_device(stem) else stem for stem in stems]
        keys = [stem.casefold() for stem in stems]
        if clash := [name for (name, _), key in zip(readers, keys) if keys.count(key) > 1]:
            raise InputError(f"{abbreviate(clash)} would have the same file name", "Rename one, or choose one of them")
        return {stem: read for stem, (_, read) in zip(stems, readers)}


def read_solid(path: Path, options: ObjectOptions) -> Solid:
    solid = read_object(path, options)
    if not isinstance(solid, Solid):
        raise InputError("the object is an outline, but the s-rep is of a solid", "Give the s-rep's own object", path)
    return solid
