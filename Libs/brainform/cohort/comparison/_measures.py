"""Comparing one number a subject: the batch's figures, and each region's."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brainform.cohort import ID_COLUMNS, MANIFEST, read_versioned
from brainform.cohort.comparison._cohort import Cohort
from brainform.io.tables import column_key, is_missing, is_number, read_table, restored, write_rows
from brainform.report import Measures, worse_way
from brainform.shared import Floats, InputError, warn
from brainform.stats import PermutationOptions, compare_groups, roc

REGIONS = "regions.csv"
# Counts of a mesh, a grid or a run, which say nothing of the subject.
_BOOKKEEPING: tuple[str, ...] = (
    "vertices",
    "vertex",
    "faces",
    "triangles",
    "lines",
    "steps",
    "dimensions",
    "runs",
    "scans",
    "tr_s",
)
_BOOKKEEPING += ("correlation", "maps", "without_value", "objects")


def _tells(name: str) -> bool:
    return not worse_way(name) and not any(name == word or name.endswith(f"_{word}") for word in _BOOKKEEPING)


def _numeric(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells)) and all(is_number(cell) or is_missing(cell) for cell in cells)


def subject_measures(cohort: Cohort, not_these: Sequence[str]) -> dict[str, Floats]:
    """The command's own figures or, in a folder that was made by hand, every column of numbers."""
    summary, manifest = cohort.tables[-1], cohort.folder / MANIFEST
    names = read_versioned(manifest)["measures"] if manifest.exists() else summary.columns
    barred = {*map(column_key, not_these), *ID_COLUMNS, "seconds"}
    names = [name for name in names if summary.find(name) and _tells(name) and column_key(name) not in barred]
    return {name: summary.numbers(name) for name in names if _numeric(summary.text(name))}


def region_measures(cohort: Cohort, wanted: Sequence[str]) -> dict[tuple[str, ...], Floats]:
    """By (region, measure), with NaN for a subject that lacks the region."""
    found: dict[tuple[str, ...], Floats] = {}
    for k, name in enumerate(cohort.ids if cohort.shared_names(REGIONS) else ()):
        table = read_table(cohort.folder / name / REGIONS, ("region",))
        regions = list(map(restored, table.text("region")))
        if table.find("hemi"):
            regions = [f"{hemi}.{region}" for hemi, region in zip(table.text("hemi"), regions)]
        if len(set(regions)) < len(regions):
            raise InputError("two regions have the same name", "Give each its own in the annotation", table.path)
        for column in wanted or filter(_tells, table.columns):
            if column != "region" and (wanted or _numeric(table.text(column))):
                for region, value in zip(regions, table.numbers(column)):
                    found.setdefault((region, column), np.full(len(cohort.ids), np.nan))[k] = value
    if wanted and not found:
        raise InputError(f"the subjects have no {REGIONS}", "Leave out --region-measures", cohort.folder)
    return found


def compare_measures(
    path: Path, keys: Sequence[str], values: dict[tuple[str, ...], Floats], cohort: Cohort, options: PermutationOptions
) -> Measures | None:
    """Test them as one family, and write the table, whose first columns are `keys`."""
    if not values:
        return None
    raw = np.column_stack(list(values.values()))
    found = compare_groups(raw, cohort.groups, cohort.covariates, options)
    rows, curves, adjusted = [], [], []
    for k, key in enumerate(values):
        if np.isnan(found.p[k]):
            continue
        first, second = (raw[(cohort.groups == side) & np.isfinite(raw[:, k]), k] for side in (False, True))
        higher = bool(roc(found.adjusted[:, k], cohort.groups).auc >= 0.5)
        curve = roc(found.adjusted[:, k] * (1 if higher else -1), cohort.groups)
        row: dict[str, object] = dict(zip(keys, key))
        for number, group in enumerate((first, second), 1):
            row |= {f"n_{number}": len(group), f"mean_{number}": group.mean(), f"sd_{number}": group.std(ddof=1)}
        row |= {name: getattr(found, name)[k] for name in ("difference", "cohens_d", "hedges_g", "t", "p", "p_fwe")}
        row |= {"auc": curve.auc, "auc_low": curve.interval[0], "auc_high": curve.interval[1]}
        rows.append({**row, "higher_in": cohort.names[higher]})
        curves.append(curve)
        adjusted.append(found.adjusted[:, k])
    if untested := [" ".join(key) for key, p in zip(values, found.p) if np.isnan(p)]:
        warn(f"{len(untested)} of {len(values)} {path.stem}, such as {untested[0]}, do not vary or have too few values")
    if not rows:
        return None
    write_rows(path, list(rows[0]), (row.values() for row in rows))
    return Measures(tuple(keys), rows, curves, adjusted)
