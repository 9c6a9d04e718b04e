"""Carry a 3D or 4D image on to a surface: the mean between white and pial, or about one surface. Labels vote."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.io.bold import BoldFile, VolumeMaps, read_timing
from brainform.io.images import Image, forms_of, read_image
from brainform.io.overlays import ANNOT_FORMATS, OVERLAY_FORMATS, numbered, write_annot, write_maps
from brainform.io.shared import sidecars
from brainform.io.surfaces import Frames, common_side, frame_of, on_side, read_surface
from brainform.jobs.morph._images import check_space
from brainform.jobs.morph._sides import SideOptions
from brainform.jobs.shared import Job, Summary, source, target
from brainform.morph.shared import looks_like_labels
from brainform.shared import InputError, blame, option, warn


@dataclass(frozen=True)
class Files:
    image: Path = source("a 3D or 4D image in the surface's space", positional=True)
    white: Path | None = source("the white surface", required=False)
    pial: Path | None = source("the pial surface, with the same vertices", required=False)
    surface: Path | None = source("in place of those two, a single surface", required=False)
    mask: Path | None = source("the voxels that count", required=False)
    output: Path = target("the values or labels at the vertices", (*OVERLAY_FORMATS, *ANNOT_FORMATS))


@dataclass(frozen=True)
class Options(SideOptions, morph.ProjectOptions):
    average: bool = option(False, "average the voxels even if they look like labels")


def project(files: Files, options: Options) -> Summary:
    paths = [path for path in (files.white, files.pial, files.surface) if path]
    if not paths or (files.surface and len(paths) > 1):
        raise InputError("there must be one place to sample", "Give --white and --pial, or --surface alone")
    named = files.output.name.lower().endswith(ANNOT_FORMATS)
    if options.average and (options.labels or named):
        raise InputError("labels cannot be averaged", "Leave out --average")
    surfaces, image = [read_surface(path) for path in paths], read_image(files.image)
    mesh = on_side(surfaces[0], common_side(dict(zip(paths, surfaces)), options.hemi))
    check_space(image, files.image, paths[0])
    labels = options.labels or named
    if not labels and not options.average and (labels := looks_like_labels(image.data)):
        warn(f"{files.image.name} looks like labels, so each vertex got the commonest; --average gives the mean")
    mask = (
        VolumeMaps(image.data.shape[:3], image.affine, forms_of(image)).read(files.mask, "mask") if files.mask else None
    )
    with blame(files.image):
        pial = surfaces[1] if len(surfaces) > 1 else None
        values = morph.project(image.data, image.affine, mesh, pial, replace(options, labels=labels), mask=mask)
        annot = numbered(values, frame_of(mesh).structure) if named else None
    if annot:
        write_annot(files.output, annot)
    else:
        write_maps(files.output, values, mesh, files.image.name.partition(".")[0], _frames(files.image, image))
    missing = int(np.isnan(values.reshape(len(values), -1)[:, 0]).sum())
    return {
        "kind": "labels" if labels else "values",
        "vertices": len(values),
        "maps": values.size // len(values),
        "vertices_without_value": missing,
    }


def _frames(path: Path, image: Image) -> Frames:
    """A run's timing goes with it, from its sidecar too."""
    if image.data.ndim < 4 or not (image.tr_s or sidecars(path)):
        return Frames()
    try:
        tr_s, share = read_timing(BoldFile(path, image.data, image.affine, image.tr_s))
    except InputError as error:
        warn(f"the output has no timing, since {error.cause}")
        return Frames()
    return Frames((), tr_s, tr_s * share)


JOB = Job(Files, Options, project)
