"""Carry per-vertex values, labels or a surface from one sphere's mesh to another's."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from brainform import morph
from brainform.io.overlays import (
    ANNOT_FORMATS,
    OVERLAY_FORMATS,
    holds,
    read_annot,
    read_overlay,
    structure_of,
    write_annot,
    write_overlay,
)
from brainform.io.surfaces import (
    NUMBERED_FORMATS,
    described,
    frame_of,
    read_checked_sphere,
    read_surface,
    write_surface,
)
from brainform.jobs import shared as slots
from brainform.jobs.shared import Job, Summary, source
from brainform.mesh import Surface
from brainform.morph.shared import MAX_ORDER
from brainform.shared import InputError, Options, blame, option


@dataclass(frozen=True)
class Files:
    values: Path = source("an overlay, annot, label or surface on the sphere's mesh", positional=True)
    sphere: Path = source("the sphere of that mesh, registered to the target if they are of different brains")
    target: Path | None = source("the sphere whose mesh to carry them to", required=False)
    output: Path = slots.target(
        "the same on that mesh", tuple(dict.fromkeys(OVERLAY_FORMATS + ANNOT_FORMATS + NUMBERED_FORMATS))
    )


@dataclass(frozen=True)
class ResampleOptions(Options):
    ico: int | None = option(
        None, "in place of a target, a regular sphere of this order", kind=int, low=0, high=MAX_ORDER
    )
    labels: bool = option(False, "an overlay's values are labels, not to be mixed")


def resample(files: Files, options: ResampleOptions) -> Summary:
    if files.target and options.ico is None:
        target = read_checked_sphere(files.target)
    elif options.ico is not None and not files.target:
        target = morph.icosphere(options.ico)
    else:
        raise InputError("there must be one mesh to resample to", "Give either --target or --ico")
    sphere, kind = read_checked_sphere(files.sphere), holds(files.values)
    if kind == "labels":
        annot = read_annot(files.values, sphere)
        write_annot(files.output, replace(annot, labels=morph.resample(annot.labels, sphere, target, labels=True)))
    elif kind == "surface":
        surface = read_surface(files.values)
        with blame(files.values):
            points = morph.resample(surface.vertices, sphere, target)
        write_surface(files.output, Surface(points, target.faces), like=surface)
    else:
        values = morph.resample(read_overlay(files.values, sphere), sphere, target, labels=options.labels)
        structure = frame_of(target).structure or structure_of(files.values) or frame_of(sphere).structure
        write_overlay(files.output, values, described(target, structure=structure))
    return {"kind": kind, "vertices": len(target.vertices)}


JOB = Job(Files, ResampleOptions, resample)
