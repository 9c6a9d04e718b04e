"""Carry a 3D or 4D image on to a surface: the mean between white and pial, or about one surface. Labels vote."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from brainform.commands.declaration import Command, Summary, input_path, kind_by_summary, output_file
from brainform.commands.support.images import check_space
from brainform.commands.support.sides import SideOptions
from brainform.io.bold.bold import BoldFile, is_series, open_bold
from brainform.io.bold.maps import VolumeMaps
from brainform.io.bold.timing import read_timing
from brainform.io.images.image import read_image
from brainform.io.images.volume import forms_of
from brainform.io.overlays.annot import ANNOT_FORMATS, write_annot
from brainform.io.overlays.overlay import OVERLAY_FORMATS, write_each
from brainform.io.overlays.regions import numbered
from brainform.io.sidecars import sidecars
from brainform.io.surfaces.frame import common_side, frame_of, on_side
from brainform.io.surfaces.gifti_writer import Frames
from brainform.io.surfaces.surface import read_surface
from brainform.morph.options import ProjectOptions
from brainform.morph.projection import Ribbon, looks_like_labels
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option
from brainform.utils.parallel import prefetch
from brainform.utils.runtime import runtime

_AHEAD = 32  # blocks of about a million voxels, which are unpacked while the surfaces are read


@dataclass(frozen=True)
class Files:
    image: Path = input_path("a 3D or 4D image in the surface's space", positional=True)
    white: Path | None = input_path("the white surface", required=False)
    pial: Path | None = input_path("the pial surface, with the same vertices", required=False)
    surface: Path | None = input_path("in place of those two, a single surface", required=False)
    mask: Path | None = input_path("the voxels that count", required=False)
    output: Path = output_file(
        "the values or labels at the vertices",
        (*OVERLAY_FORMATS, *ANNOT_FORMATS),
        kind_by_summary,
        "projected.func.gii",
    )


@dataclass(frozen=True)
class Options(SideOptions, ProjectOptions):
    average: bool = option(False, "average the voxels even if they look like labels")


def project(files: Files, options: Options) -> Summary:
    paths = [path for path in (files.white, files.pial, files.surface) if path]
    if not paths or (files.surface and len(paths) > 1):
        raise InputError("there must be one place to sample", "Give --white and --pial, or --surface alone")
    named = files.output.name.lower().endswith(ANNOT_FORMATS)
    if options.average and (options.labels or named):
        raise InputError("labels cannot be averaged", "Leave out --average")
    labels = options.labels or named
    if is_series(files.image):
        run = open_bold(files.image)
        blocks = run.blocks()
    else:
        image = read_image(files.image)
        volumes = image.data.reshape(*image.data.shape[:3], -1)
        run, blocks = BoldFile(files.image, volumes, image.affine, image.tr_s, forms_of(image)), _rows(volumes)
        if not labels and not options.average and (labels := looks_like_labels(image.data)):
            warn(
                "taken-as-labels",
                f"{files.image.name} looks like labels, so each vertex got the commonest; --average gives the mean",
                [files.image.name],
            )
    if named and run.scans > 1:
        raise InputError(
            f"there are {run.scans} volumes, but a file of labels holds one",
            "Write .func.gii, with --labels",
            files.image,
        )
    with prefetch(blocks, _AHEAD) as coming:
        surfaces = [read_surface(path) for path in paths]
        mesh = on_side(surfaces[0], common_side(dict(zip(paths, surfaces)), options.hemi))
        check_space(run.forms, files.image, paths[0])
        mask = VolumeMaps(run.shape, run.affine, run.forms).read(files.mask, "mask") if files.mask else None
        with error_context(files.image):
            pial = surfaces[1] if len(surfaces) > 1 else None
            ribbon = Ribbon(run.shape, run.affine, mesh, pial, replace(options, labels=labels), mask)
            maps = _carried(ribbon, coming, run.scans)
            first = next(maps)
            annot = numbered(first, frame_of(mesh).structure) if named else None
        if annot:
            write_annot(files.output, annot)
        else:
            write_each(
                files.output, chain([first], maps), run.scans, mesh, files.image.name.partition(".")[0], _frames(run)
            )
    counts = {"vertices": len(first), "maps": run.scans, "vertices_without_value": int(np.isnan(first).sum())}
    return {"kind": "labels" if labels else "values", **counts}


def _rows(volumes: Array) -> Iterator[Array]:
    return (volumes[..., k].reshape(1, -1, order="F") for k in range(volumes.shape[3]))


def _carried(ribbon: Ribbon, blocks: Iterator[Array], count: int) -> Iterator[Floats]:
    for k, voxels in enumerate(chain.from_iterable(blocks)):
        runtime().report("Projecting", k / count)
        yield ribbon.carry(voxels)


def _frames(run: BoldFile) -> Frames:
    """A run's timing goes with it, from its sidecar too."""
    if run.scans == 1 or not (run.header_tr or sidecars(run.path)):
        return Frames()
    try:
        tr_s, share = read_timing(run)
    except InputError as error:
        warn("no-timing", f"the output has no timing, since {error.cause}")
        return Frames()
    return Frames((), tr_s, tr_s * share)


COMMAND = Command("project", Files, Options, project)
