"""Testing scalar measures: the batch's own figures, and those of each region."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainform.group.design import Design
from brainform.io.tables.writer import write_rows
from brainform.plotting.findings import MeasureFindings
from brainform.stats.difference import adjusted
from brainform.stats.effects import Effects, permutation_test
from brainform.stats.permutation import FeatureSet, PermutationOptions
from brainform.stats.roc_curve import variance_of_adjusting, widened_roc
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn

Row = dict[str, Any]
Measures = Mapping[tuple[str, ...], Floats]  # by their names in `_KEY_COLUMNS`
_KEY_COLUMNS = {"measures": ("measure",), "regions": ("region", "measure"), "sulci": ("sulcus", "measure")}


@dataclass(frozen=True, eq=False)
class MeasureTests(MeasureFindings):
    """The tests of one family of scalar measures."""

    family: str  # measures, regions or sulci
    effects: Effects
    rows: list[Row]  # one for each measure that could be tested, in the order in which they were given
    ranked_rows: list[Row]  # the same, the strongest first
    pairs: list[Row]  # of three groups or more

    @property
    def key_columns(self) -> tuple[str, ...]:
        """The columns that name a row."""
        return _KEY_COLUMNS[self.family]

    def write(self, folder: Path) -> None:
        """Write the table of tests, and that of the pairs if there are any."""
        for name, rows in ((f"{self.family}.csv", self.rows), (f"{self.family}_pairs.csv", self.pairs)):
            if rows:
                write_rows(folder / name, list(rows[0]), (row.values() for row in rows))


def measure_effects(family: str, measures: Measures, design: Design, options: PermutationOptions) -> Effects | None:
    """Test the measures, or the regions' measures, as one family. Return None if none can be tested."""
    if not measures:
        return None
    effects = permutation_test(np.column_stack(list(measures.values())), design.model, options)
    if untested := [" ".join(key) for key, p in zip(measures, effects.p) if np.isnan(p)]:
        which = f"{len(untested)} of {len(measures)} {family}, such as {untested[0]}"
        warn("measures-not-tested", f"{which}, do not vary or have too few values", untested)
    return effects if len(untested) < len(measures) else None


def tabulate_measures(family: str, measures: Measures, effects: Effects, design: Design) -> MeasureTests:
    """Return a family's tables, once its effects have been corrected together with the other families'."""
    values, names = np.column_stack(list(measures.values())), [" ".join(key) for key in measures]
    tested = np.flatnonzero(np.isfinite(effects.p)).tolist()
    keys = [dict(zip(_KEY_COLUMNS[family], key)) for key in measures]
    columns = design.result_columns(effects)
    shown = values if design.kind == "interaction" else adjusted(values, design.model)
    added_variances = np.zeros(len(names))
    for features, matrices in FeatureSet(values[..., None], design.model).patterns() if design.is_two_sample else ():
        added_variances[features] = variance_of_adjusting(matrices)
    rows, curves = {}, {}
    for k in tested:
        row = {**keys[k], **_descriptive_statistics(values[:, k], design), **_row_of(columns, k)}
        if design.is_two_sample:
            known = np.isfinite(shown[:, k])
            own, is_second = shown[known, k], design.groups[known] > 0
            is_second_higher = widened_roc(own, is_second).auc >= 0.5
            curve = widened_roc(own if is_second_higher else -own, is_second, added_variances[k])
            last = {name: row.pop(name) for name in ("p_fdr", "robust_t", "p_overall", "n")}
            row |= {"auc": curve.auc, "auc_low": curve.interval[0], "auc_high": curve.interval[1]}
            row |= {"higher_in": design.group_names[is_second_higher], **last}
            curves[k] = curve
        rows[k] = row

    pairs = []
    for (first, second), pair in effects.pairs.items():
        groups = {"first": design.group_names[first], "second": design.group_names[second]}
        columns = design.result_columns(pair)
        pairs += [{**keys[k], **groups, **_row_of(columns, k)} for k in np.flatnonzero(np.isfinite(pair.p)).tolist()]

    ranked = sorted(tested, key=lambda k: (rows[k]["p_fwe"], -abs(rows[k].get("t") or rows[k].get("F", 0))))
    return MeasureTests(
        names=[names[k] for k in ranked],
        values=[shown[:, k] for k in ranked],
        curves=[curves[k] for k in ranked if k in curves],
        family=family,
        effects=effects,
        rows=list(rows.values()),
        ranked_rows=[rows[k] for k in ranked],
        pairs=pairs,
    )


def _row_of(columns: Mapping[str, Floats], k: int) -> Row:
    return {name: int(values[k]) if name == "n" else values[k] for name, values in columns.items()}


def _descriptive_statistics(values: Floats, design: Design) -> Row:
    """Return the count, mean and standard deviation of each group, or of everyone if there are no groups."""
    row: Row = {}
    for group in range(max(len(design.group_names), 1)):
        own = values[(design.groups == group) & np.isfinite(values)]
        suffix = f"_{group + 1}" if design.group_names else ""
        sd = own.std(ddof=1) if len(own) > 1 else np.nan
        row |= {f"n{suffix}": len(own), f"mean{suffix}": own.mean(), f"sd{suffix}": sd}
    return row
