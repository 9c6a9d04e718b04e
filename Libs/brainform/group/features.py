"""Gathering a cohort's subjects and all of their features, reading each file for one attempt only."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from brainform.group.cohort import Cohort
from brainform.group.common_maps import MapInputs, MapNames, PooledMap, find_maps, pool_maps
from brainform.group.consistency import MixedCohort, check_atlases, check_consistency, warn_of_doubtful_subjects
from brainform.group.design import Design, DesignSpec
from brainform.group.design_rows import DesignRows, design_rows
from brainform.group.objects import ObjectSReps, object_sizes, objects_of, read_objects
from brainform.group.options import FeatureOptions
from brainform.group.sample import REGION_TABLES, Sample, check_enough, read_sample, tell_of_left_out
from brainform.group.scalars import measure_names, read_measure, read_regions, region_measures
from brainform.group.spaces import MapSpace
from brainform.group.study_table import select_rows
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import collect_diagnostics, emit, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list


@dataclass(frozen=True, eq=False)
class CommonMap:
    """One map of every subject, in a common space. It is read on demand, so that one image is in memory at a time."""

    name: str
    space: MapSpace
    unit: str
    read: Callable[[], Floats]  # gives (subjects, nodes)


@dataclass(frozen=True, eq=False)
class Features:
    """What an analysis works on. Every array has a row for each subject, and NaN for what one lacks."""

    sample: Sample
    design: Design
    family: str  # all, or the one that was gathered
    measures: dict[str, Floats]
    volumes: dict[str, Floats]  # those of the default measures that are volumes
    regions: dict[tuple[str, str], Floats]  # by region and measure
    sulci: dict[tuple[str, str], Floats]  # likewise
    maps: list[CommonMap]
    objects: dict[str, ObjectSReps]


def gather(
    cohort: Cohort,
    spec: DesignSpec,
    options: FeatureOptions,
    inputs: MapInputs,
    also: Sequence[Cohort] = (),
    family: str = "all",
    rounds: int = 2,
) -> Features:
    """Choose the subjects, check their design, and read all of their features or one `family` of them.

    The family auto is the first that the subjects have. Spheres that need it get `rounds` of registration.
    """
    sample, rows = _sample_of_design(cohort, spec, options.exclude)
    with collect_diagnostics() as of_design:  # before any work, so that a design that cannot be tested fails at once
        design = rows.build(sample.ids)
    check_consistency(sample)
    names = find_maps(sample, options.maps, inputs) if family in ("all", "auto", "maps") else {}
    own_measures = measure_names(sample, rows.spec.columns)
    sreps = read_objects(sample, also)
    if family != "all":
        has_regions = any(REGION_TABLES.keys() & subject.files.keys() for subject in sample.usable)
        kinds = {
            "shape": sreps,
            "maps": names,
            "regions": has_regions,
            "measures": options.measures or own_measures or sreps,
        }
        family = _available_family(family, kinds, sample.folder)
    tables = read_regions(sample, options.region_measures) if family in ("all", "regions") else {}
    check_atlases(sample, list(tables.get("regions.csv", ())))
    pooled, failure = _pooled_or_not(sample, names, inputs, options, rounds, family)

    if sample.faults:
        sample = sample.remaining()
        _check_groups(sample, rows)
        design = rows.build(sample.ids)
    else:
        emit(*of_design)
    tell_of_left_out(sample)
    warn_of_doubtful_subjects(sample)

    objects = objects_of(sample, sreps)
    sizes = object_sizes(objects)

    def measure(name: str) -> Floats:
        return sizes[name] if name in sizes else read_measure(sample, name, of_summary=name in own_measures)

    defaults = list(dict.fromkeys([*sizes, *own_measures]))
    found = Features(
        sample,
        design,
        family,
        measures={name: measure(name) for name in options.measures or defaults},
        volumes={name: measure(name) for name in defaults if "volume" in name.casefold()},
        regions=region_measures(sample, tables.get("regions.csv", {})),
        sulci=region_measures(sample, tables.get("sulci.csv", {})),
        maps=[CommonMap(each.name, each.space, each.unit, partial(each.rows_of, sample)) for each in pooled],
        objects=objects,
    )
    if failure and not (objects or any(map(_varies, [*found.measures.values(), *found.regions.values()]))):
        raise failure
    if failure:
        warn("maps-not-compared", f"the maps were not compared, since {failure.cause}. {failure.remedy}")
    return found


def _sample_of_design(cohort: Cohort, spec: DesignSpec, exclude: Sequence[str]) -> tuple[Sample, DesignRows]:
    """Return the subjects that are up to date, have the design's columns and are in its groups."""
    sample, tables = read_sample(cohort, exclude)
    rows = design_rows(spec, tables, sample.rows.ids)
    kept = [k for k, name in enumerate(rows.ids) if name not in sample.left_out]
    sample = replace(sample, tables=tuple(select_rows(table, kept) for table in rows.tables), groups=rows.groups)
    sample = sample.only(rows.groups, {x: why for x, why in rows.lacking.items() if x not in sample.left_out})
    sample = replace(sample, left_out={x: sample.left_out[x] for x in rows.ids if x in sample.left_out})
    if sample.left_out.keys() - rows.lacking.keys():
        _check_groups(sample, rows)
    return sample, rows


def _check_groups(sample: Sample, rows: DesignRows) -> None:
    sizes = Counter(rows.groups[name] for name in sample.ids)
    if rows.spec.case in sample.left_out:
        cause = f"the case {rows.spec.case} cannot be tested, since {sample.left_out[rows.spec.case]}"
        raise InputError(cause, "Mend that, or choose another", sample.folder)
    check_enough(sample, [sizes[group] for group in rows.group_names or [""] if group != rows.spec.case])


def _pooled_or_not(
    sample: Sample, names: MapNames, inputs: MapInputs, options: FeatureOptions, rounds: int, family: str
) -> tuple[list[PooledMap], InputError | None]:
    """Return the maps in their common spaces or, if they have none and nobody asked for maps, the reason."""
    if family not in ("all", "maps"):
        return [], None
    faults = dict(sample.faults)
    try:
        with collect_diagnostics() as diagnostics:
            maps = pool_maps(sample, names, inputs, options, rounds)
    except InputError as error:
        if family == "maps" or options.maps or inputs != MapInputs() or isinstance(error, MixedCohort):
            raise
        for name in sample.faults.keys() - faults.keys():  # a fault in a map that is not compared costs nothing
            del sample.faults[name]
        return [], error
    emit(*diagnostics)
    return maps, None


def _available_family(family: str, features: Mapping[str, object], folder: Path) -> str:
    """Return the family if the subjects have its features or, for auto, the first family whose features they have."""
    available = [name for name in features if features[name]]
    if family in available:
        return family
    if family == "auto" and available:
        return available[0]
    remedy = f"Choose from {format_list(available)}" if available else "Name columns with `measures`"
    raise InputError(f"the subjects have no {'features' if family == 'auto' else family}", remedy, folder)


def _varies(values: Floats) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 1
