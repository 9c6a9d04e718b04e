"""Comparing one number a subject: the batch's figures, and each region's."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brainform.group.cohort import REGIONS, Cohort
from brainform.group.question import Question
from brainform.io.tables.cells import column_key, is_missing, is_number
from brainform.io.tables.table import read_table
from brainform.io.tables.writer import write_rows
from brainform.plotting.findings import Measures
from brainform.provenance.layout import ID_COLUMNS
from brainform.provenance.outputs import Kind
from brainform.report.batch import worse_way
from brainform.stats.difference import adjusted
from brainform.stats.effects import Effects, permutation_test
from brainform.stats.permutation import PermutationOptions
from brainform.stats.roc_curve import roc
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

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
_BOOKKEEPING += ("correlation", "maps", "without_value", "objects", "voxels", "slice_time_ref")


def _tells(name: str) -> bool:
    return not worse_way(name) and not any(name == word or name.endswith(f"_{word}") for word in _BOOKKEEPING)


def _numeric(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells)) and all(is_number(cell) or is_missing(cell) for cell in cells)


def subject_measures(cohort: Cohort, not_these: Sequence[str]) -> dict[str, Floats]:
    """The command's own figures or, in a folder that was made by hand, every column of numbers."""
    summary, record = cohort.tables[-1], cohort.rows.record
    names = record.summary["measures"] if record else summary.columns
    barred = {*map(column_key, not_these), *ID_COLUMNS, "seconds"}
    names = [name for name in names if summary.find(name) and _tells(name) and column_key(name) not in barred]
    return {name: cohort.figure(name) for name in names if _numeric(summary.text(name))}


def region_measures(cohort: Cohort, wanted: Sequence[str]) -> dict[tuple[str, ...], Floats]:
    """By (region, measure), with NaN for a subject that lacks the region."""
    found: dict[tuple[str, ...], Floats] = {}
    for k, name in enumerate(cohort.ids if REGIONS in cohort.shared_names(Kind.TABLE, REGIONS) else ()):
        table = read_table(cohort.folder / name / REGIONS, ("region",))
        regions = table.text("region")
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


def _described(values: Floats, question: Question) -> dict[str, object]:
    """The count, mean and deviation of each group's rows, or of all."""
    row: dict[str, object] = {}
    for number in range(max(len(question.names), 1)):
        own = values[(question.groups == number) & np.isfinite(values)]
        end = f"_{number + 1}" if question.names else ""
        row |= {f"n{end}": len(own), f"mean{end}": own.mean(), f"sd{end}": own.std(ddof=1)}
    return row


def _rows(keys: Sequence[dict[str, object]], found: Effects, question: Question) -> list[dict[str, object]]:
    told = question.told(found)
    return [
        {**key, **{name: x[k] for name, x in told.items()}} for k, key in enumerate(keys) if np.isfinite(found.p[k])
    ]


def compare_measures(
    path: Path,
    keys: Sequence[str],
    values: dict[tuple[str, ...], Floats],
    question: Question,
    options: PermutationOptions,
) -> Measures | None:
    """Test them as one family, and write the table, whose first columns are `keys`, and that of any pairs."""
    if not values:
        return None
    raw, named = np.column_stack(list(values.values())), [dict[str, object](zip(keys, key)) for key in values]
    found = permutation_test(raw, question.model, options)
    tested = np.flatnonzero(np.isfinite(found.p))
    if untested := [" ".join(key) for key, p in zip(values, found.p) if np.isnan(p)]:
        warn(
            "measures-not-tested",
            f"{len(untested)} of {len(values)} {path.stem}, such as {untested[0]}, do not vary or have too few values",
            untested,
        )
    if not len(tested):
        return None
    described = [key | _described(raw[:, k], question) if k in tested else key for k, key in enumerate(named)]
    rows, curves = _rows(described, found, question), []
    shown = raw if question.kind == "interaction" else adjusted(raw, question.model)
    for row, k in zip(rows, tested) if question.independent else ():
        higher = bool(roc(shown[:, k], question.groups).auc >= 0.5)
        curves.append(curve := roc(raw[:, k] * (1 if higher else -1), question.groups, question.covariates))
        last = {name: row.pop(name) for name in ("p_fdr", "robust_t")}
        row |= {"auc": curve.auc, "auc_low": curve.interval[0], "auc_high": curve.interval[1]}
        row |= {"higher_in": question.names[higher], **last}
    pairs = [
        row
        for (a, b), each in found.pairs.items()
        for row in _rows(
            [{**x, "first": question.names[a], "second": question.names[b]} for x in named], each, question
        )
    ]
    for name, table in ((path.name, rows), (f"{path.stem}_pairs.csv", pairs)):
        if table:
            write_rows(path.with_name(name), list(table[0]), (row.values() for row in table))
    return Measures(tuple(keys), rows, curves, list(shown.T[tested]), pairs)
