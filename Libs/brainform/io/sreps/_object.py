"""The object that a command is given, as a model, as an outline or in a label image."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.io.images import read_image, read_segment, segment_names
from brainform.io.shared import IMAGE_SUFFIXES, format_of
from brainform.io.sreps._outline import is_outline, read_outline
from brainform.io.surfaces import read_surface
from brainform.mesh import Solid, outline_from_labels, solid_from_labels, solid_from_surface
from brainform.mesh.shared import flat_axis, select_labels
from brainform.shared import Floats, InputError, Options, blame, option


@dataclass(frozen=True)
class ObjectOptions(Options):
    label: tuple[int, ...] = option((), "the object's labels in a label image; several are merged", kind=int)
    segment: tuple[str, ...] = option(
        (), "the object's segments in a Slicer .seg.nrrd, by name; several are merged", kind=str
    )


def read_object(path: Path, options: ObjectOptions) -> Solid | Floats:
    """A solid, or the points of an outline."""
    with blame(path):
        if options.label and options.segment:
            raise InputError("both labels and segments were chosen", "Give --label or --segment")
        if format_of(path) not in IMAGE_SUFFIXES:
            if options.label or options.segment:
                raise InputError("this is not a label image", "Leave out --label and --segment")
            return read_outline(path) if is_outline(path) else solid_from_surface(read_surface(path))
        by_name = options.segment or (not options.label and segment_names(path))
        image = read_segment(path, *options.segment) if by_name else read_image(path)
        if image.data.ndim > 3:
            remedy = "Give a 3D label image or, for overlapping segments, choose with --segment"
            raise InputError(f"the image holds {image.data.shape[3]} volumes", remedy)
        mask = select_labels(image.data, options.label)
        return (solid_from_labels if flat_axis(mask) is None else outline_from_labels)(mask, image.affine)


def read_solid(path: Path, options: ObjectOptions) -> Solid:
    solid = read_object(path, options)
    if not isinstance(solid, Solid):
        raise InputError("the object is an outline, but the s-rep is of a solid", "Give the s-rep's own object", path)
    return solid
