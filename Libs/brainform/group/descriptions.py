"""An analysis in words: its title, and a paragraph of methods from the options that were used."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from brainform import __version__
from brainform.group.design import Design
from brainform.group.responses import CANONICAL_TIMES_S
from brainform.stats.model import design_for, is_within
from brainform.utils.text import format_list

if TYPE_CHECKING:
    from brainform.group.classification import GroupClassification
    from brainform.group.comparison import GroupComparison

_CLASSIFIERS = {
    "dwd": "distance-weighted discrimination (Marron and others, 2007)",
    "ridge": "ridge regression on the labels",
}


def describe_subjects(design: Design) -> str:
    """Return the numbers of subjects or visits, and the size of each group."""
    count = len(design.groups)
    rows = f"{count} subjects" if design.persons is None else f"{count} visits of {design.persons.max() + 1} people"
    sizes = format_list(f"{name} {size}" for name, size in zip(design.group_names, np.bincount(design.groups)))
    return f"{rows} ({sizes})" if sizes else rows


def headline(design: Design) -> tuple[str, str]:
    """Return a comparison's title, and the sentences under it."""
    by, moderator, names = design.spec.options.by, design.spec.interaction, design.group_names
    title, meaning = {
        "difference": (" against ".join(names[::-1]), f"Differences are {' minus '.join(names[::-1])}."),
        "groups": (f"{len(names)} groups by {by}", "All groups are tested together, and then each pair."),
        "slope": (f"The slope on {by}", f"Slopes are per unit of {by}."),
        "mean": ("The group's mean", "Means are tested against 0."),
        "interaction": (f"{by} by {moderator}", f"The test is of whether the effect of {by} depends on {moderator}."),
    }[design.kind]
    return title, f"{describe_subjects(design)}. {meaning}"


def comparison_methods(result: GroupComparison) -> str:
    """Return a comparison's paragraph of methods."""
    design, options, columns = result.design, result.options, result.design.spec.options
    tested = {
        "difference": f"the difference between the two levels of {columns.by}",
        "groups": f"any difference among the levels of {columns.by} by F, and then every pair, corrected together",
        "slope": f"the slope on {columns.by}",
        "mean": "whether the mean is 0",
        "interaction": f"the interaction of {columns.by} with {design.spec.interaction}, beside their own effects",
    }[design.kind]
    if columns.covariates:
        tested += f", adjusting for {format_list(columns.covariates)}"
    sentences = [
        f"We analysed {describe_subjects(design)} with BrainForm {__version__}.",
        f"A general linear model tested {tested}.",
    ]
    if is_within(design.model):
        sentences.append(f"Each person had an intercept of their own, with people named by {columns.within}.")
    elif design.persons is not None:
        sentences.append(f"Each person's visits were averaged, with people named by {columns.within}.")

    matrices = design_for(design.model)
    assert matrices is not None  # linear_model has refused any model that cannot be estimated
    if matrices.variance_groups.any():
        sentences.append(
            "The statistic was Welch's, which allows each group its own variance (Winkler and others, 2014)."
        )
    rearrangements = {
        "shuffle": "permutations of the residuals",
        "shuffle within": "permutations of the residuals within people",
        "flip": "sign flips of " + ("the residuals" if design.persons is None else "each person's residuals"),
    }[matrices.scheme]
    sentences.append(
        f"Two-sided p-values came from {options.permutations} {rearrangements} "
        f"(Freedman and Lane, 1983; seed {options.seed}). "
        f"In each family, the family-wise error was held at {options.alpha:g} by the greatest statistic. "
        "False discovery rates are Benjamini and Hochberg's."
    )

    if result.map_tests:
        matching = result.map_tests[0].space.matching
        sentences.append(f"Maps were matched {matching}, and smoothed to a full width of {options.fwhm_mm:g} mm.")
    for name, canonical_s in CANONICAL_TIMES_S.items():
        if any(tests.name == name for tests in result.map_tests):
            against = f", against the canonical HRF's {canonical_s:g} s" if design.kind == "mean" else ""
            sentences.append(
                f"The HRF's {name.replace('_', ' ')} was tested where at least half of the subjects respond{against}."
            )
    if result.shape_tests:
        scaling = "of one size, " if options.scale else ""
        sentences.append(
            f"S-reps (Liu and others, 2021) {scaling}were described by lengths and directions in local frames "
            "(Taheri and Schulz, 2021) and, as a second family, after Procrustes alignment. "
            "Modes came from principal nested spheres."
        )
    if result.used_tfce:
        sentences.append("Clusters were found by threshold-free cluster enhancement (Smith and Nichols, 2009).")
    if "measures" in result.measure_tests and design.is_two_sample:
        sentences.append("AUCs are of the subjects at hand, with DeLong's interval, widened for any adjustment.")
    return " ".join(sentences)


def classification_methods(result: GroupClassification) -> str:
    """Return a classification's paragraph of methods."""
    design, options = result.design, result.options
    if result.family == "shape":
        features, learnt = "nested-spheres features of the s-reps", "The alignment, the nested spheres"
    else:
        features, learnt = f"standardised {result.family}", "The scaling"
    if options.covariates:
        learnt += f", the effects of {format_list(options.covariates)}"
    by_person = "" if design.persons is None else ", with all of a person in one fold"
    return (
        f"We classified {describe_subjects(design)} with BrainForm {__version__}, "
        f"by {_CLASSIFIERS[options.method]} on {features}. "
        f"Each of {result.performance.folds.max() + 1} stratified folds was left out in turn{by_person}. "
        f"{learnt} and the classifier were learnt from the other folds. "
        f"The one-sided p came from repeating this with {options.permutations} permutations of the "
        f"labels (seed {options.seed}). The AUC's 95% interval is DeLong's, widened by the spread under permutation."
    )
