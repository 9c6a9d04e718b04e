"""The subjects' s-reps, by object, and their sizes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.group.cohort import Cohort, read_everyone, tell_doubts
from brainform.io.sreps.srep import read_any_srep
from brainform.provenance.outputs import Kind
from brainform.srep.correspondence import of_the_other_side
from brainform.srep.measures import measure
from brainform.srep.representation import SRep
from brainform.srep.spoke_table import spoke_table
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list


def read_objects(cohort: Cohort, also: Sequence[Path]) -> dict[str, list[SRep]]:
    """Everyone's s-reps, by object. A lone object has no name."""
    batches = {cohort.folder.resolve().name: cohort}
    for folder in also:
        other = read_everyone(folder)
        if absent := [name for name in cohort.ids if name not in other.ids]:
            raise InputError(f"it has no result in {folder}", "Run that batch for it", cohort.folder / absent[0])
        subjects = [other.subjects[other.ids.index(name)] for name in cohort.ids]
        if folder.resolve().name in batches:
            raise InputError("two batches have this name, which would name their objects", "Rename one", folder)
        batches[folder.resolve().name] = other = replace(other, ids=cohort.ids, subjects=subjects)
        cohort.others.append(other)
        tell_doubts(other)
    found = {}
    for batch, each in batches.items():
        if not (own := _paths_by_object(each)) and also:
            raise InputError("the subjects have no s-reps", "Give batches of srep-fit", each.folder)
        for name, paths in own.items():
            found["_".join(filter(None, [batch * bool(also), name]))] = _read_sreps(each, paths)
    return {name: sreps for name, sreps in found.items() if sreps}


def _paths_by_object(cohort: Cohort) -> dict[str, list[Path]]:
    """Refined s-reps before fitted ones, and the input of srep-measure failing those."""
    names = sorted(
        cohort.shared_names(Kind.SREP, ending=".srep.json") or cohort.shared_names(Kind.SREP),
        key=lambda name: "refined" not in name,
    )
    if not names:
        return (
            {"": [cohort.recorded_input(k, "srep") for k in range(len(cohort.ids))]} if cohort.has_input("srep") else {}
        )
    stages = any(x in cohort.subjects[0].latest_records() for x in ("srep-fit", "srep-refine")) or "refined" in names[0]
    if len(names) > 1 and not stages:
        return {name.removesuffix(".srep.json"): cohort.files(name) or [] for name in names}
    if len(names) > 1:
        warn("several-sreps", f"the subjects have several s-reps; {names[0]} was compared", names)
    return {"": cohort.files(names[0]) or []}


def _read_sreps(cohort: Cohort, paths: list[Path]) -> list[SRep]:
    sreps = [read_any_srep(path) for path in paths]
    solids = [each for each in sreps if isinstance(each, SRep)]
    if len(solids) < len(sreps):
        note("planar-sreps", "2D s-reps are not compared spoke by spoke; `batch srep-measure` gives their sizes")
        return []
    grids = [each.bases.shape for each in solids]
    for path, each in zip(paths, solids):
        if each.bases.shape != (usual := max(dict.fromkeys(grids), key=grids.count)):
            cause = f"its grid of {each.lines} lines and {each.steps} steps is not that of {paths[grids.index(usual)]}"
            raise InputError(cause, "Fit them all with the same --lines and --steps", path)
    if solids and (others := [name for name, other in zip(cohort.ids, of_the_other_side(solids)) if other]):
        warn(
            "mixed-sides",
            f"sides seem to be mixed: {format_list(others)} are more like the others' mirror images, which can pass "
            "for a difference between groups. Give them `mirror` in the study's table, and run the batch again",
            others,
        )
    return solids


def sizes_of(objects: Mapping[str, list[SRep]]) -> dict[str, Floats]:
    """Named and measured as by srep-measure."""
    found: dict[str, Floats] = {}
    for name, sreps in objects.items():
        rows = []
        for srep in sreps:
            sizes, thickness = measure(srep), spoke_table(srep).node_thickness_mm
            rows.append([sizes.volume_mm3, sizes.length_mm, np.nanmean(sizes.width_mm), thickness.mean()])
        columns = "volume_mm3", "length_mm", "mean_width_mm", "mean_thickness_mm"
        found |= {f"{name}_{column}" if name else column: x for column, x in zip(columns, np.array(rows).T)}
    return found
