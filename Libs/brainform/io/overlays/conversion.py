"""Taking values or labels from one file to another, with their names, colours, quantity and timing."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

import numpy as np

from brainform.io.bold.bold import BoldFile
from brainform.io.bold.timing import read_timing
from brainform.io.files import CIFTI_SUFFIXES, format_of, reading, unwrapped
from brainform.io.overlays.annot import ANNOT_FORMATS, write_annot
from brainform.io.overlays.cifti import Dense
from brainform.io.overlays.overlay import write_maps
from brainform.io.overlays.regions import numbered, on_surface
from brainform.io.overlays.stored import Stored, read_stored
from brainform.io.sidecars import sidecars
from brainform.io.surfaces.frame import described
from brainform.io.surfaces.metadata import Frames
from brainform.mesh.surface import Surface
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.quantity import LABELS


def read_contents(path: Path, surface: Surface, tr_s: float | None = None) -> Stored:
    """Read a file's values, or its first set of labels, with all that is known of them. `tr_s` overrules its TR."""
    with reading(path, "per-vertex values") as file:
        contents = read_stored(file, surface, "input", labels=True)
    frames = contents.frames._replace(tr_s=tr_s or contents.frames.tr_s)
    if contents.annot:
        return contents._replace(values=contents.values.reshape(len(contents.values), -1)[:, 0])
    if contents.values.ndim > 1 and frames.first_scan_s is None and sidecars(path):
        with suppress(InputError):  # a stack of maps may have a sidecar too
            timing = read_timing(BoldFile(path, contents.values, np.eye(4), contents.frames.tr_s), tr_s)
            frames = frames._replace(tr_s=timing.tr_s, first_scan_s=timing.tr_s * timing.slice_time_ref)
    return contents._replace(frames=frames)


def write_contents(source: Path, output: Path, contents: Stored, surface: Surface) -> None:
    """Write what was read from `source`, now on the mesh of `surface`, in the format of the output's name."""
    surface = surface if surface.hemisphere else described(surface, structure=contents.structure)
    if output.name.lower().endswith(ANNOT_FORMATS):
        with error_context(source):
            annot = contents.annot or numbered(contents.values)
        write_annot(output, on_surface(annot, surface))
    elif contents.annot:
        write_maps(output, contents.annot.numbers(), surface, "label", Frames(quantities=[LABELS]))
    else:
        write_maps(output, contents.values, surface, "value", contents.frames)
    if format_of(source) in CIFTI_SUFFIXES and format_of(output) in CIFTI_SUFFIXES:
        with reading(source, "a CIFTI file") as given, unwrapped(given) as file:
            if len(set(Dense(file).axis.name)) > 1:
                remedy = "`brainform resample` with `right_sphere` carries all of it"
                warn("one-cortex-carried", f"only one cortex of {source.name} was carried; {remedy}", [source.name])
