"""Inflate, map, register, flatten and measure both hemispheres of a subject, and sum them up by region."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.support.hemisphere import Hemisphere
from brainform.commands.support.segmentations import RECONSTRUCTION_OUTPUTS, TissueOptions, write_reconstruction
from brainform.commands.support.subject import read_given
from brainform.depth.options import SulciOptions
from brainform.io.files import is_image
from brainform.io.subjects.folder import all_files, find_hemispheres, subject_files
from brainform.io.subjects.hemisphere_files import HEMISPHERES
from brainform.io.subjects.template import TEMPLATE_HELP, default_template
from brainform.io.tables.writer import write_rows
from brainform.plotting.cortex_overview import OverviewRow, overview_figure
from brainform.provenance.outputs import Kind, Output
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.options import option
from brainform.utils.parallel import parallel_map

_OUTPUTS = (
    *RECONSTRUCTION_OUTPUTS,
    Output("regions.csv", Kind.TABLE, by_hemisphere=True),
    Output("cortex.png", Kind.PICTURE),
)
_HEADLINES = (
    "area_mm2",
    "mean_depth_mm",
    "max_depth_mm",
    "sulcal_mean_depth_mm",
    "sulcal_mean_width_mm",
    "pits",
    "mean_thickness_mm",
)


@dataclass(frozen=True)
class Files:
    subject: Path = input_path(
        "a subject's folder from FreeSurfer, fMRIPrep, the HCP or CIVET; or a segmentation",
        positional=True,
        contents=subject_files,
    )
    output: Path = output_folder(
        "a folder for the maps and regions.csv, outside the subject's", _OUTPUTS, parts=("hemi",)
    )
    template: Path | None = input_path(
        f"{TEMPLATE_HELP}; by default the fsaverage beside the subject, else nilearn's",
        required=False,
        contents=all_files,
        searched=True,
    )


@dataclass(frozen=True)
class Options(TissueOptions, SulciOptions):
    hemi: str = option("both", "which hemispheres to process", choices=("both", *HEMISPHERES.values()))
    atlas: str | None = option(
        None,
        "the regions, as in the subject's or else the template's label/lh.NAME.annot; aparc unless given",
        kind=str,
    )


def _read(files: Files, options: Options, template: Path | None) -> list[Hemisphere]:
    segmented = is_image(files.subject) and files.subject.is_file()
    if segmented:
        write_reconstruction(files.subject, files.output, options, options.hemi)
    elif options.white_matter or options.grey_matter or options.deep:
        raise InputError("labels were named, but this is no segmentation", "Leave them out", files.subject)
    found = find_hemispheres(files.output if segmented else files.subject)
    wanted = [name for name, side in HEMISPHERES.items() if options.hemi in ("both", side)]
    if segmented and len(wanted) > len(found):
        wanted = list(found)
        note("one-hemisphere", f"{files.subject.name} holds only the {HEMISPHERES[wanted[0]]} hemisphere", wanted)
    if missing := [name for name in wanted if name not in found]:
        remedy = f"Add it, or give --hemi {HEMISPHERES[next(iter(found))]}"
        raise InputError(f"there is no surface of the {HEMISPHERES[missing[0]]} hemisphere", remedy, files.subject)
    given = {
        name: read_given(name, found[name], options.atlas, template, asked=bool(files.template)) for name in wanted
    }
    return [Hemisphere(name, files.output, each) for name, each in given.items()]


def _for_each(stage: str, *kinds: Sequence[Callable[[], Any]]) -> list[list[Any]]:
    """The results of the calls, grouped as they are. Give the longest first."""
    results = iter(parallel_map(stage, [call for calls in kinds for call in calls]))
    return [[next(results) for _ in calls] for calls in kinds]


def cortex(files: Files, options: Options) -> Summary:
    template = files.template or default_template(files.subject)
    sides = _read(files, options, template)
    if template is None:
        warn(
            "no-template",
            "there is no template to register to. Give --template FreeSurfer's fsaverage, or run `pip install nilearn`",
        )
    spheres, inflations = _for_each("Mapping", [x.sphere for x in sides], [x.inflate for x in sides])
    (places,) = _for_each(
        "Registering and cutting", [partial(x.place, *maps) for x, *maps in zip(sides, spheres, inflations)]
    )
    # Measuring is mostly Python, which runs on one core at a time, so each is paired with a flat map.
    work = [(partial(x.measure, at.cortex, options), partial(x.flatten, at.cut)) for x, at in zip(sides, places)]
    depths, flats = zip(*_for_each("Flattening and measuring", *work))
    drawn = {
        HEMISPHERES[side.name]: OverviewRow(side.outer, inflated.surface, flat, sulci.depth_mm)
        for side, inflated, flat, sulci in zip(sides, inflations, flats, depths)
    }
    draw = partial(overview_figure(files.subject.resolve().name, drawn).savefig, files.output / "cortex.png")
    _, shapes = _for_each("Drawing, and measuring thickness", [draw], [x.shape for x in sides])
    summary: Summary = {"template": str(template) if any(side.given.template for side in sides) else None}
    rows = []
    for side, sphere, shape, placed, flat, sulci in zip(sides, spheres, shapes, places, flats, depths):
        side.check_wall(placed.cortex, shape)
        regions = side.regions(sulci, placed.annot, shape)
        rows += regions
        summary[side.name] = {
            "vertices": len(side.inner.vertices),
            "sphere": side.quality(sphere, "sphere"),
            "flat": side.quality(flat, "flat"),
            **placed.summary,
            **{name: regions[0][name] for name in _HEADLINES},
            "gyrification_index": sulci.gyrification_index,
        }
    write_rows(files.output / "regions.csv", list(rows[0]), (row.values() for row in rows))
    return summary


COMMAND = Command("cortex", Files, Options, cortex)
