"""A whole comparison: every family's tests, and the record and report of them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainform import __version__
from brainform.cohort import REPORT, SUMMARY, picture_path, write_versioned
from brainform.cohort.comparison._cohort import Cohort, read_cohort
from brainform.cohort.comparison._maps import carry_maps, compare_maps
from brainform.cohort.comparison._measures import REGIONS, compare_measures, region_measures, subject_measures
from brainform.cohort.comparison._shapes import compare_shapes, read_sreps, sizes_of
from brainform.io.shared import published
from brainform.report import Entry, Findings, figures, write_compare_report
from brainform.shared import Floats, InputError, collected_warnings, option, warn
from brainform.stats import PermutationOptions

_MOST_ODD = 0.25  # the share of subjects that may be left out for faults in their own files


@dataclass(frozen=True)
class CompareOptions(PermutationOptions):
    by: str | None = option(None, "the column that holds each subject's group; required", kind=str)
    groups: tuple[str, ...] = option((), "the two groups; differences are the second minus the first", kind=str)
    covariates: tuple[str, ...] = option((), "columns to adjust for, of numbers or of categories", kind=str)
    measures: tuple[str, ...] = option((), "the columns to test; by default the command's own measures", kind=str)
    region_measures: tuple[str, ...] = option((), "the columns of regions.csv to test; by default all", kind=str)
    maps: tuple[str, ...] = option((), "the per-vertex maps to test, or none; by default depth", kind=str)
    ico: int = option(5, "the order of the common sphere; 5 has 10,242 vertices", low=2, high=7)
    fwhm_mm: float = option(10.0, "how much to smooth the maps", unit="mm", low=0, high=100)
    scale: bool = option(False, "bring the s-reps to one size, to compare shape alone")
    alpha: float = option(0.05, "the family-wise level at which the report marks a difference", low=1e-6, high=0.5)


def write_comparison(
    output: Path, folder: Path, table: Path | None, sphere: Path | None, template: Path | None, options: CompareOptions
) -> dict[str, Any]:
    """Compare the subjects of the batch in `folder`. Returns the summary."""
    if not options.by:
        raise InputError("the groups' column was not named", "Give --by COLUMN")
    place = published(output)
    if (place / SUMMARY).exists() or any(place.glob("*.record.json")):
        raise InputError("this folder holds a batch's results, which would be overwritten", "Write elsewhere", place)
    odd: dict[str, str] = {}
    findings, lenient = None, True
    while findings is None:
        with collected_warnings() as notes:
            cohort = read_cohort(folder, table, options.by, options.groups, options.covariates, odd)
            try:
                findings = _find(output, sphere, template, options, cohort, options.by, lenient)
            except InputError as error:
                if not lenient or not (name := cohort.owner(error)):
                    raise
                odd[name] = f"{Path(error.path or '').name} cannot be used ({error.cause})"
                if len(odd) > _MOST_ODD * (len(cohort.ids) + len(odd) - 1):  # then the fault is not a few subjects'
                    odd, lenient = {}, False
    for note in notes:
        warn(note)
    sizes = dict(zip(cohort.names, np.bincount(cohort.groups).tolist()))
    summary = {"groups": sizes, "left_out": len(cohort.left_out), **findings.summary()}
    record = {
        "version": __version__,
        "options": vars(options),
        "subjects": cohort.ids,
        "summary": summary,
        "warnings": notes,
    }
    write_versioned(output / "comparison.json", record)
    covariates = ", ".join(options.covariates) or "none"
    method = f"Covariates: {covariates}. {options.permutations} permutations, from seed {options.seed}."
    write_compare_report(output / REPORT, findings, method, notes, _entries(cohort, options.by))
    return summary


def _find(
    output: Path,
    sphere: Path | None,
    template: Path | None,
    options: CompareOptions,
    cohort: Cohort,
    by: str,
    lenient: bool,
) -> Findings:
    """Every input is read before the first test."""
    sreps = read_sreps(cohort)
    available = {**sizes_of(sreps), **subject_measures(cohort, (by, *options.covariates))}
    chosen = {name: available[name] if name in available else cohort.numbers(name) for name in options.measures}
    scalars: dict[tuple[str, ...], Floats] = {(name,): values for name, values in (chosen or available).items()}
    regions = region_measures(cohort, options.region_measures)
    try:
        maps = carry_maps(cohort, options.maps, sphere, template, options.ico, options.fwhm_mm)
    except InputError as error:
        if options.maps or sphere or template or (lenient and cohort.owner(error)):
            raise
        warn(f"the per-vertex maps were not compared. {error}")  # nobody asked for them by name
        maps = {}
    findings = Findings(
        cohort.names,
        cohort.groups,
        options.alpha,
        compare_measures(output / "measures.csv", ["measure"], scalars, cohort, options),
        compare_measures(output / REGIONS, ["region", "measure"], regions, cohort, options),
        compare_maps(output, maps, cohort, options),
        compare_shapes(output, sreps, cohort, options, options.scale) if sreps else None,
    )
    if not findings.summary():
        remedy = "Name columns with --measures, or compare a batch of cortex, depth, sulci or srep-fit"
        raise InputError("the subjects have no measure, map or s-rep that varies", remedy, cohort.folder)
    if options.alpha < 1 / (options.permutations + 1):
        warn(f"no p can reach {options.alpha:g} with {options.permutations} permutations")
    return findings


def _entries(cohort: Cohort, by: str) -> list[Entry]:
    entries = [Entry(name, f"Left out: {why}.", {}, (), None) for name, why in cohort.left_out.items()]
    for name, side, records in zip(cohort.ids, cohort.groups, cohort.records):
        shown: dict[str, Any] = {by: cohort.names[int(side)]}
        notes: list[str] = []
        for record in records.values():
            shown |= figures({key: x for key, x in record["summary"].items() if key not in ("warnings", "seconds")})
            notes += record["summary"]["warnings"]
        pictures = (picture_path(cohort.folder / name, command) for command in records)
        entries.append(Entry(name, "", shown, tuple(notes), next(filter(Path.is_file, pictures), None), (by,)))
    return entries
