"""Make the inflated surface, sphere, flat map, depth map and region table of both hemispheres of a subject."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from brainform.depth import SulciOptions
from brainform.io.subjects import HEMISPHERES, find_hemispheres, subject_files
from brainform.io.tables import write_rows
from brainform.jobs.shared import Job, Summary, source, target
from brainform.jobs.study._hemisphere import Hemisphere, read_hemisphere
from brainform.report import draw_cortex
from brainform.shared import InputError, option, side_by_side

_HEADLINES = ("area_mm2", "mean_depth_mm", "max_depth_mm", "sulcal_mean_depth_mm", "sulcal_mean_width_mm", "pits")


@dataclass(frozen=True)
class Files:
    subject: Path = source(
        "a FreeSurfer subject's folder, or fMRIPrep's folder of a subject", positional=True, contents=subject_files
    )
    output: Path = target(
        "a folder for the maps and regions.csv, outside the subject's", varying=("[lr]h.*.gii",), in_parts=True
    )


@dataclass(frozen=True)
class Options(SulciOptions):
    hemi: str = option("both", "which hemispheres to process", choices=("both", *HEMISPHERES.values()))
    atlas: str | None = option(None, "the regions, as in label/lh.NAME.annot; aparc unless given", kind=str)


def _read(files: Files, options: Options) -> list[Hemisphere]:
    found = find_hemispheres(files.subject)
    wanted = [name for name, side in HEMISPHERES.items() if options.hemi in ("both", side)]
    if missing := [name for name in wanted if name not in found]:
        remedy = f"Add it, or give --hemi {HEMISPHERES[next(iter(found))]}"
        raise InputError(f"there is no surface of the {HEMISPHERES[missing[0]]} hemisphere", remedy, files.subject)
    return [read_hemisphere(name, found[name], options.atlas, files.output) for name in wanted]


def cortex(files: Files, options: Options) -> Summary:
    sides = _read(files, options)
    cuts = side_by_side("Cutting", [side.cut for side in sides])
    calls: list[Callable[[], Any]] = [  # the longest first
        *(side.sphere for side in sides),
        *(partial(side.flatten, cut) for side, cut in zip(sides, cuts)),
        *(partial(side.measure, cut, options) for side, cut in zip(sides, cuts)),
        *(side.inflate for side in sides),
    ]
    results = side_by_side("Mapping and measuring", calls)
    summary, rows, drawn = {}, [], {}
    for k, side in enumerate(sides):
        sphere, flat, sulci, inflated = results[k :: len(sides)]
        regions = side.regions(sulci)
        rows += regions
        drawn[HEMISPHERES[side.name]] = (side.outer, inflated.surface, flat, sulci)
        summary[side.name] = {
            "vertices": len(side.inner.vertices),
            "sphere": sphere,
            "flat": side.quality(flat, "flat"),
            **{name: regions[0][name] for name in _HEADLINES},
            "gyrification_index": sulci.gyrification_index,
        }
    write_rows(files.output / "regions.csv", list(rows[0]), (row.values() for row in rows))
    draw_cortex(files.output / "cortex.png", files.subject.resolve().name, drawn)
    return summary


JOB = Job(Files, Options, cortex)
