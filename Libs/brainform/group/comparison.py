"""A whole comparison: every family's tests, and the record and report of them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from brainform import __version__
from brainform.group.clusters import CLUSTER_COLUMNS
from brainform.group.cohort import REGIONS, Cohort, check_output, with_cohort
from brainform.group.images import common_images, compare_images, single_maps, voxel_regions
from brainform.group.maps import MapOptions, carry_maps, compare_maps, find_maps
from brainform.group.measures import compare_measures, region_measures, subject_measures
from brainform.group.methods import headline, methods
from brainform.group.objects import read_objects, sizes_of
from brainform.group.question import Asked, Question, QuestionOptions
from brainform.group.shapes import compare_shapes
from brainform.io.tables.writer import write_rows
from brainform.plotting.findings import Findings
from brainform.provenance.layout import REPORT
from brainform.provenance.sources import Source
from brainform.report.batch import Entry, flatten_summary
from brainform.report.comparison import write_compare_report
from brainform.srep.representation import SRep
from brainform.stats.model import least_p
from brainform.stats.permutation import PermutationOptions
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import Diagnostic, messages, note, summarise_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.options import option
from brainform.utils.privacy import shareable, without_folders
from brainform.utils.text import to_jsonable

_FINDINGS_FORMAT = 1  # of comparison.json and classification.json


@dataclass(frozen=True)
class FamilyOptions(MapOptions, QuestionOptions):
    measures: tuple[str, ...] = option((), "the columns to take; by default the command's own measures", kind=str)
    region_measures: tuple[str, ...] = option((), "the columns of regions.csv to take; by default all", kind=str)


@dataclass(frozen=True)
class CompareOptions(FamilyOptions, PermutationOptions):
    one_sample: bool = option(False, "test whether the mean is 0, in place of --by")
    interaction: str | None = option(None, "test whether the effect of --by depends on this covariate", kind=str)
    scale: bool = option(False, "bring the s-reps to one size, to compare shape alone")
    tfce: bool = option(True, "also test maps, images and s-reps with threshold-free cluster enhancement")
    alpha: float = option(0.05, "the family-wise level at which the report marks a difference", low=1e-6, high=0.5)


class Sources(NamedTuple):
    folder: Path
    table: Path | None = None
    sphere: Path | None = None
    template: Path | None = None
    also: Sequence[Path] = ()
    atlas: Path | None = None
    atlas_names: Path | None = None


def write_comparison(
    output: Path, sources: Sources, options: CompareOptions
) -> tuple[dict[str, Any], dict[str, list[Source]]]:
    """Test the subjects of a batch. Return the summary, and what it was made from."""
    if options.one_sample and (options.by or options.groups or options.interaction):
        raise InputError("--one-sample tests everyone's mean", "Leave out --by, --groups and --interaction")
    if not options.by and not options.one_sample:
        raise InputError("the column to test was not named", "Give --by COLUMN, or --one-sample")
    check_output(output)
    asked, work = Asked(options, options.interaction), partial(_find, output, sources, options)
    findings, cohort, question, diagnostics = with_cohort(sources.folder, sources.table, asked, work)
    summary = {**counted(cohort, question), "design": question.kind, **findings.summary()}
    write_findings(output / "comparison.json", options, cohort, summary, diagnostics)
    told = (
        headline(question),
        methods(question, findings, options.permutations, options.seed, options.fwhm_mm, options.scale),
    )
    write_compare_report(output / REPORT, findings, *told, diagnostics, entries(cohort, question))
    return summary, {"folder": cohort.sources([*asked.columns, *options.measures])}


def counted(cohort: Cohort, question: Question) -> dict[str, Any]:
    sizes = {"groups": dict(zip(question.names, np.bincount(question.groups).tolist()))} if question.names else {}
    people = {} if question.persons is None else {"people": int(question.persons.max()) + 1}
    return {**sizes, "subjects": len(cohort.ids), **people, "left_out": len(cohort.left_out)}


def write_findings(
    path: Path, options: FamilyOptions, cohort: Cohort, summary: dict[str, Any], diagnostics: list[Diagnostic]
) -> None:
    """Write what was asked and found, for other programs to read."""
    record = {"version": __version__, "options": vars(options), "subjects": cohort.ids}
    content = {
        "format": _FINDINGS_FORMAT,
        **record,
        "summary": summary,
        **shareable(summarise_diagnostics(diagnostics)),
    }
    path.write_text(json.dumps(to_jsonable(content), indent=1) + "\n", encoding="utf-8")


def scalars_of(
    cohort: Cohort, question: Question, objects: dict[str, list[SRep]], wanted: Sequence[str]
) -> dict[str, Floats]:
    available = {**sizes_of(objects), **subject_measures(cohort, question.asked.columns)}
    return {name: available[name] if name in available else cohort.numbers(name) for name in wanted} or available


def _find(
    output: Path, sources: Sources, options: CompareOptions, cohort: Cohort, question: Question, lenient: bool
) -> Findings:
    """Whatever can be is read before the first test."""
    objects = read_objects(cohort, sources.also)
    scalars: dict[tuple[str, ...], Floats] = {
        (name,): x for name, x in scalars_of(cohort, question, objects, options.measures).items()
    }
    regions = region_measures(cohort, options.region_measures)
    if objects and question.kind == "mean":
        note("spokes-not-tested", "s-reps have no natural zero, so --one-sample does not test their spokes")
        objects = {}
    alpha, named = options.alpha, options.maps or sources.sphere or sources.template or sources.atlas
    try:
        files = find_maps(cohort, options.maps)
        sides = carry_maps(cohort, files, sources.sphere, sources.template, options)
        volumes = single_maps(cohort, files.get(None, {}))
        images = common_images(cohort, next(iter(volumes.values()))) if volumes else None
    except InputError as error:
        if named or (lenient and cohort.owner(error)):
            raise
        warn("maps-not-compared", f"the maps were not compared. {error}")  # nobody asked for them by name
        sides, images = {}, None
    maps = list(compare_maps(output, sides, question, options, alpha, options.tfce))
    if images:
        names = voxel_regions(images, sources.atlas, sources.atlas_names)
        maps += compare_images(output, images, volumes, names, question, options, options.fwhm_mm, alpha, options.tfce)
    elif sources.atlas:
        warn("atlas-unused", "the atlas was not used, since no images were compared")
    findings = Findings(
        question.names,
        question.groups,
        question.along,
        question.asked.interaction or options.by or "",
        alpha,
        compare_measures(output / "measures.csv", ["measure"], scalars, question, options),
        compare_measures(output / REGIONS, ["region", "measure"], regions, question, options),
        maps,
        compare_shapes(output, objects, cohort, question, options, options.scale, alpha, options.tfce)
        if objects
        else None,
    )
    if not findings.summary():
        remedy = "Name columns with --measures, or compare a batch of cortex, depth, sulci, srep-fit or hemo"
        raise InputError("the subjects have no measure, map or s-rep that varies", remedy, cohort.folder)
    if maps or objects:
        write_rows(output / "clusters.csv", CLUSTER_COLUMNS, (row.values() for row in findings.clusters))
    if alpha < 1 / (options.permutations + 1):
        warn("alpha-unreachable", f"no p can reach {alpha:g} with {options.permutations} permutations")
    elif alpha < (least := least_p(question.model)) * (1 - 1e-9):
        warn(
            "alpha-unreachable",
            f"no p can reach {alpha:g}: so few subjects have too few permutations, and the least p is {least:.2g}",
        )
    return findings


def entries(cohort: Cohort, question: Question) -> list[Entry]:
    """Return what the report shows of each subject."""
    found = [Entry(name, f"Left out: {without_folders(why)}.", {}) for name, why in cohort.left_out.items()]
    by = question.asked.options.by or ""
    for name, group, subject in zip(cohort.ids, question.groups, cohort.subjects):
        shown: dict[str, Any] = {by: question.names[group]} if question.names else {}
        leading = tuple(shown)
        for record in reversed(subject.records[1:] if subject.is_corrected else subject.records):
            shown |= flatten_summary(record.figures)
        diagnostics = list(dict.fromkeys(each for record in subject.records for each in record.diagnostics))
        picture = next((record.thumbnail for record in subject.records if record.thumbnail), None)
        warnings, notes = messages(diagnostics, "warning"), messages(diagnostics, "note")
        found.append(Entry(name, "", shown, warnings=warnings, notes=notes, picture=picture, leading=leading))
    return found
