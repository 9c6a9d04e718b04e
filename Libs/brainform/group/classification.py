"""Telling a batch's two groups apart by one family of features, and the record and report of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform import __version__
from brainform.group.cohort import Cohort, check_output, with_cohort
from brainform.group.comparison import FamilyOptions, Sources, counted, entries, scalars_of, write_findings
from brainform.group.images import common_images, single_maps
from brainform.group.maps import carry_maps, find_maps, gathered, write_sides
from brainform.group.measures import region_measures
from brainform.group.methods import who
from brainform.group.objects import read_objects
from brainform.group.question import Asked, Question
from brainform.group.shapes import object_path, tip_normals
from brainform.io.sreps.srep import write_srep
from brainform.io.surfaces.polydata import write_polydata
from brainform.io.tables.writer import write_table
from brainform.mesh.surface import Surface
from brainform.plotting.findings import Separation
from brainform.provenance.layout import REPORT
from brainform.provenance.sources import Source
from brainform.report.comparison import write_classify_report
from brainform.srep.representation import SRep, tip_surface
from brainform.stats.classification import (
    ClassifierOptions,
    classified,
    separating_scores,
    shape_features,
    standardised,
)
from brainform.stats.shape_modes import align_sreps, shape_space
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.options import option

_METHODS = {
    "dwd": "distance-weighted discrimination (Marron and others, 2007)",
    "ridge": "ridge regression on the labels",
}


@dataclass(frozen=True)
class ClassifyOptions(FamilyOptions, ClassifierOptions):
    family: str = option(
        "auto",
        "what to tell the groups apart by; auto takes the first of these that there is",
        choices=("auto", "shape", "maps", "regions", "measures"),
    )


def write_classification(
    output: Path, sources: Sources, options: ClassifyOptions
) -> tuple[dict[str, Any], dict[str, list[Source]]]:
    """Classify the subjects of a batch. Return the summary, and what it was made from."""
    if not options.by:
        raise InputError("the groups' column was not named", "Give --by COLUMN")
    check_output(output)
    asked = Asked(options, two_groups=True)
    work = partial(_separate, output, sources, options)
    found, cohort, question, diagnostics = with_cohort(sources.folder, sources.table, asked, work)
    summary = {**counted(cohort, question), "family": found.family, "method": options.method, **found.summary()}
    write_findings(output / "classification.json", options, cohort, summary, diagnostics)
    groups = [question.names[k] for k in question.groups]
    scores: dict[str, Any] = {
        "id": cohort.ids,
        "group": groups,
        "fold": found.result.folds + 1,
        "score": found.result.scores,
    }
    write_table(output / "scores.csv", scores)
    rates = {name: getattr(found.result.roc, name) for name in ("false_positive_rate", "true_positive_rate")}
    write_table(output / "roc.csv", rates)
    text = _methods(question, found, options)
    write_classify_report(output / REPORT, found, f"{who(question)}.", text, diagnostics, entries(cohort, question))
    return summary, {"folder": cohort.sources([*asked.columns, *options.measures])}


def _methods(question: Question, found: Separation, options: ClassifyOptions) -> str:
    what = "nested-spheres features of the s-reps" if found.family == "shape" else f"standardised {found.family}"
    learnt = "The alignment, the nested spheres" if found.family == "shape" else "The scaling"
    learnt += f", the effects of {', '.join(options.covariates)}" * bool(options.covariates)
    return (
        f"We classified {who(question)} with BrainForm {__version__}, by {_METHODS[options.method]} on {what}. "
        f"Each of {found.result.folds.max() + 1} stratified folds was left out in turn"
        f"{', with all of a person in one fold' * (question.persons is not None)}. "
        f"{learnt} and the classifier were learnt from the other folds. "
        f"The one-sided p came from repeating this with {options.permutations} permutations of the "
        f"labels (seed {options.seed}). The AUC's 95% interval is DeLong's, widened by the spread under permutation."
    )


def _pattern(values: Floats, scores: Floats) -> Floats:
    """The change in each column for one standard deviation of the scores. Unlike weights, it can be interpreted."""
    return np.tensordot((scores - scores.mean()) / len(scores), values, 1)


def _separate(
    output: Path, sources: Sources, options: ClassifyOptions, cohort: Cohort, question: Question, _lenient: bool
) -> Separation:
    objects, family = read_objects(cohort, sources.also), options.family
    named = {"maps": options.maps, "regions": options.region_measures, "measures": options.measures}
    if family == "auto":
        family = next((name for name, chosen in named.items() if chosen and tuple(chosen) != ("none",)), family)
    files = find_maps(cohort, options.maps) if family == "maps" or (family == "auto" and not objects) else {}
    columns = {
        "regions": {" ".join(key): x for key, x in region_measures(cohort, options.region_measures).items()},
        "measures": scalars_of(cohort, question, objects, options.measures),
    }
    there = [name for name, each in {"shape": objects, "maps": files, **columns}.items() if each]
    if not there or family not in (*there, "auto"):
        remedy = f"Choose from {', '.join(there)}" if there else "Name columns with --measures"
        raise InputError(f"the subjects have no {'features' if family == 'auto' else family}", remedy, cohort.folder)
    family, groups = there[0] if family == "auto" else family, question.groups > 0
    blocks: list[tuple[Floats, Any]] = []  # values, and what writes their pattern
    if family == "maps":
        # A mean of everyone would be learnt from those left out, so unregistered spheres meet on the first.
        for name, parts, values in gathered(carry_maps(cohort, files, sources.sphere, sources.template, options, 0)):
            blocks.append(
                (values, lambda x, name=name, parts=parts: write_sides(output, name, parts, {"direction": x}))
            )
        if volumes := single_maps(cohort, files.get(None, {})):
            images = common_images(cohort, next(iter(volumes.values())))
            for name, file in volumes.items():
                blocks.append(
                    (images.values(name, file, options.fwhm_mm), partial(images.write, output / f"{name}.direction"))
                )
    elif family != "shape":
        names, values = list(columns[family]), np.column_stack(list(columns[family].values()))
        blocks.append((values, lambda x: write_table(output / "direction.csv", {"measure": names, "direction": x})))
    features = (
        partial(standardised, np.hstack([values for values, _ in blocks]))
        if blocks
        else partial(shape_features, list(objects.values()), options.scale)
    )
    result = classified(features, groups, question.covariates, question.persons, options)
    scores = separating_scores(features, groups, question.covariates, options.method)
    for values, write in blocks:
        write(_pattern(standardised(values, np.arange(len(values))), scores))
    shapes = {x: _write_direction(output, x, each, scores, options.scale) for x, each in objects.items() if not blocks}
    sizes = [x for name, x in scalars_of(cohort, question, objects, ()).items() if "volume" in name.casefold()]
    baseline = None
    if sizes:
        baseline = classified(
            partial(standardised, np.column_stack(sizes)), groups, question.covariates, question.persons, options
        )
    if options.permutations < 99:
        warn("few-permutations", f"{options.permutations} permutations are few for the p and the interval")
    return Separation(family, question.names, question.groups, result, baseline, shapes)


def _write_direction(output: Path, name: str, sreps: list[SRep], scores: Floats, scale: bool) -> tuple[Surface, Floats]:
    """The shapes two standard deviations to either side, and the tips' displacement from the one to the other."""
    space = shape_space(align_sreps(sreps, scale=scale))
    minus, plus = (space.srep(reach * _pattern(space.scores, scores)) for reach in (-2, 2))
    for end, srep in (("minus", minus), ("plus", plus)):
        write_srep(object_path(output, name, f"direction_{end}.srep.json"), srep)
    surface, moves = (
        tip_surface(space.mean),
        ((plus.tips - minus.tips).reshape(-1, 3) * tip_normals(space.mean)).sum(axis=1),
    )
    data = {"displacement_mm": moves}
    write_polydata(
        object_path(output, name, "direction.vtp"), surface.vertices, polygons=surface.faces, point_data=data
    )
    return surface, moves
