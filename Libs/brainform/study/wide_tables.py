"""A table for each regional measure of a batch, with a row for each subject and ENIGMA's names for the columns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from brainform.io.overlays.aparc import APARC_NAMES
from brainform.io.tables.table import Table, read_table
from brainform.io.tables.writer import write_rows
from brainform.provenance.record import RunRecord
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

Figures = dict[tuple[str, str], dict[str, float]]  # by side and region, and then by column


class _Measure(NamedTuple):
    file: str
    column: str  # of a subject's table
    suffix: str  # of the wide table's columns


_REGIONS, _SULCI = "regions.csv", "sulci.csv"
_KEYS = {_REGIONS: "region", _SULCI: "sulcus"}
# ENIGMA's protocol fixes the first two, with their files' names. The rest follow their pattern.
_MEASURES = {
    _REGIONS: (
        _Measure("CorticalMeasuresENIGMA_ThickAvg.csv", "mean_thickness_mm", "thickavg"),
        _Measure("CorticalMeasuresENIGMA_SurfAvg.csv", "white_area_mm2", "surfavg"),
        _Measure("CorticalMeasures_GrayVol.csv", "volume_mm3", "grayvol"),
        _Measure("CorticalMeasures_Gyrification.csv", "mean_gyrification", "lgi"),
        _Measure("CorticalMeasures_Depth.csv", "mean_depth_mm", "depthavg"),
        _Measure("CorticalMeasures_MeanCurv.csv", "mean_abs_curvature_per_mm", "meancurv"),
    ),
    _SULCI: (
        _Measure("SulcalMeasures_Length.csv", "length_mm", "length"),
        _Measure("SulcalMeasures_MeanDepth.csv", "mean_depth_mm", "meandepth"),
        _Measure("SulcalMeasures_MaxDepth.csv", "max_depth_mm", "maxdepth"),
        _Measure("SulcalMeasures_Width.csv", "mean_width_mm", "width"),
        _Measure("SulcalMeasures_Area.csv", "area_mm2", "area"),
    ),
}
WIDE_TABLES = tuple(measure.file for measures in _MEASURES.values() for measure in measures)
_WHOLE = "cortex"
_DESIKAN = tuple(name for name in APARC_NAMES if name not in ("unknown", "corpuscallosum"))
_TOTALS = {"Thickness": "mean_thickness_mm", "SurfArea": "white_area_mm2"}


def write_wide_tables(folder: Path, records: Mapping[str, RunRecord]) -> list[str]:
    """Write the tables of a batch of `cortex`, whose `records` are by id. Return the names of those that it has."""
    figures = {name: _read_all(records, name) for name in _MEASURES}
    totals = {subject: _totals(figures[_REGIONS].get(subject, {}), record) for subject, record in records.items()}
    written = []
    for name, measures in _MEASURES.items():
        places = _places(figures[name])
        for measure in measures if figures[name] else ():
            header = [f"{side}_{region}_{measure.suffix}" for side, region in places]
            rows = [
                [subject, *(own.get(place, {}).get(measure.column) for place in places), *totals[subject].values()]
                for subject, own in figures[name].items()
            ]
            write_rows(folder / measure.file, ["SubjID", *header, *next(iter(totals.values()))], rows)
            written.append(measure.file)
    return written


def _read_all(records: Mapping[str, RunRecord], name: str) -> dict[str, Figures]:
    found = {}
    for subject, record in records.items():
        if name not in record.outputs:
            continue
        try:
            found[subject] = _figures(read_table(record.folder / name, (_KEYS[name],)), name)
        except InputError as error:
            warn("not-in-wide-tables", f"{subject} is missing from the wide tables, since {error}", [subject])
    return found


def _figures(table: Table, name: str) -> Figures:
    """Return a subject's figures. A table that an earlier version wrote lacks some of the columns."""
    columns = {each.column: table.numbers(each.column) for each in _MEASURES[name] if table.find(each.column)}
    figures = {}
    for row, (hemi, region) in enumerate(zip(table.text("hemi"), table.text(_KEYS[name]))):
        side = hemi[:1].upper()
        figures[side, region.removeprefix(f"{side}_")] = {column: values[row] for column, values in columns.items()}
    return figures


def _places(subjects: Mapping[str, Figures]) -> list[tuple[str, str]]:
    """Return the columns' sides and regions. ENIGMA's scripts count on all of Desikan-Killiany's, in their order."""
    regions = dict.fromkeys(region for own in subjects.values() for _, region in own if region != _WHOLE)
    names = _DESIKAN if regions and set(regions) <= set(_DESIKAN) else regions
    return [(side, name) for side in "LR" for name in names]


def _totals(regions: Figures, record: RunRecord) -> dict[str, float | None]:
    """Return the columns that end each of ENIGMA's tables."""
    totals = {
        f"{side}{title}": regions.get((side, _WHOLE), {}).get(column, math.nan)
        for title, column in _TOTALS.items()
        for side in "LR"
    }
    return {**totals, "ICV": record.summary.get("intracranial_volume_mm3")}
