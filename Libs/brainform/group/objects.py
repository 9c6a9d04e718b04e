"""Reading the subjects' s-reps, by object, and measuring and aligning them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.group.cohort import Cohort
from brainform.group.poses import subjects_with, warn_of_mirrored
from brainform.group.sample import Sample, read_everyone, warn_of_doubtful_subjects
from brainform.io.sreps.srep import read_any_srep
from brainform.provenance.outputs import Kind
from brainform.srep.correspondence import of_the_other_side
from brainform.srep.measures import measure
from brainform.srep.quality import signed_distances
from brainform.srep.representation import SRep, implied_boundary
from brainform.srep.spoke_table import spoke_table
from brainform.stats.shape_modes import superposed_sreps
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list

_SIZE_COLUMNS = ("volume_mm3", "length_mm", "mean_width_mm", "mean_thickness_mm")


def read_objects(sample: Sample, also: Sequence[Cohort]) -> dict[str, list[SRep]]:
    """Return everyone's s-reps by object, from the sample's batch and further ones. A lone object's name is empty."""
    batches = {sample.folder.resolve().name: sample}
    for cohort in also:
        other = read_everyone(cohort)
        if absent := [name for name in sample.ids if name not in other.ids]:
            cause = f"it has no result in the batch {cohort.folder.resolve().name}"
            raise InputError(cause, "Run that batch for it", sample.folder / absent[0])
        if cohort.folder.resolve().name in batches:
            raise InputError("two batches have this name, which would name their objects", "Rename one", cohort.folder)
        other = replace(other, ids=sample.ids, subjects=[other.subjects[other.ids.index(name)] for name in sample.ids])
        batches[cohort.folder.resolve().name] = other
        sample.others.append(other)
        warn_of_doubtful_subjects(other)

    objects = {}
    for batch_name, batch in batches.items():
        paths_by_object = _paths_by_object(batch)
        if also and not paths_by_object:
            raise InputError("the subjects have no s-reps", "Give batches of srep-fit", batch.folder)
        for name, paths in paths_by_object.items():
            full_name = "_".join(filter(None, [batch_name, name])) if also else name
            if sreps := _read_sreps(paths):
                objects[full_name] = sreps
    _warn_of_mixed_sides(list(batches.values()), objects)
    return objects


def object_sizes(objects: Mapping[str, list[SRep]]) -> dict[str, Floats]:
    """Return each object's volume, length, width and thickness, as srep-measure names and measures them."""
    columns: dict[str, Floats] = {}
    for name, sreps in objects.items():
        rows = []
        for srep in sreps:
            sizes, thickness = measure(srep), spoke_table(srep).node_thickness_mm
            rows.append([sizes.volume_mm3, sizes.length_mm, np.nanmean(sizes.width_mm), thickness.mean()])
        for column, values in zip(_SIZE_COLUMNS, np.array(rows).T):
            columns[f"{name}_{column}" if name else column] = values
    return columns


def align_object(sreps: Sequence[SRep], scale: bool) -> Sequence[SRep]:
    """Align one object's s-reps as `align_sreps` does, without the checks that `read_objects` has made."""
    return superposed_sreps(sreps, scale)[0]


def tip_normals(srep: SRep) -> Floats:
    """Return the boundary's outward normal at each spoke's tip."""
    return signed_distances(implied_boundary(srep), srep.tips)[1]


def object_path(folder: Path, name: str, file: str) -> Path:
    """Return the path of one of an object's outputs, which starts with the object's name if it has one."""
    return folder / (f"{name}.{file}" if name else file)


def _paths_by_object(sample: Sample) -> dict[str, list[Path]]:
    """Return refined s-reps if there are any, or else fitted ones, or else the inputs of srep-measure."""
    names = sample.shared_names(Kind.SREP, ending=".srep.json") or sample.shared_names(Kind.SREP)
    names.sort(key=lambda name: "refined" not in name)
    if not names:
        if not sample.has_input("srep"):
            return {}
        return {"": [sample.recorded_input(k, "srep") for k in range(len(sample.ids))]}
    commands = sample.subjects[0].latest_records()
    are_of_one_object = "srep-fit" in commands or "srep-refine" in commands or "refined" in names[0]
    if len(names) > 1 and not are_of_one_object:
        return {name.removesuffix(".srep.json"): sample.files(name) or [] for name in names}
    if len(names) > 1:
        warn("several-sreps", f"the subjects have several s-reps; {names[0]} was compared", names)
    return {"": sample.files(names[0]) or []}


def _read_sreps(paths: list[Path]) -> list[SRep]:
    """Read one object's s-reps, which must have one grid. Return none if any is 2D."""
    sreps = [srep for srep in map(read_any_srep, paths) if isinstance(srep, SRep)]
    if len(sreps) < len(paths):
        note("planar-sreps", "2D s-reps are not compared spoke by spoke; a batch of srep-measure gives their sizes")
        return []
    grids = [srep.bases.shape for srep in sreps]
    usual = max(dict.fromkeys(grids), key=grids.count)
    odd = next((k for k, grid in enumerate(grids) if grid != usual), None)
    if odd is not None:
        grid = f"{sreps[odd].lines} lines and {sreps[odd].steps} steps"
        cause = f"its grid of {grid} is not that of {paths[grids.index(usual)].parent.name}"
        raise InputError(cause, "Fit them all with the same numbers of lines and steps", paths[odd])
    return sreps


def _warn_of_mixed_sides(batches: Sequence[Sample], objects: Mapping[str, list[SRep]]) -> None:
    """Give one warning of every subject that is a mirror image of the others, or of its batch's template."""
    ids = batches[0].ids
    unlike_template = {name for batch in batches for name in subjects_with("mirrored", batch.diagnostics)}
    unlike_others = {ids[k] for sreps in objects.values() for k in np.flatnonzero(of_the_other_side(sreps))}
    if not unlike_others:
        warn_of_mirrored([name for name in ids if name in unlike_template])
        return
    suspects = unlike_others | unlike_template
    if 2 * len(suspects) > len(ids):  # then the template is of the rarer side, and the two sets are opposite sides
        suspects = unlike_others
    names = [name for name in ids if name in suspects]
    message = (
        "sides seem to be mixed, which can pass for a difference between groups. Set the column mirror in the study's "
        f"table and run the batch again, for these that look like mirror images of the others: {format_list(names)}"
    )
    warn("mixed-sides", message, names)
