"""A comparison in words: its title, and a paragraph of methods from the options that were used."""

from __future__ import annotations

import numpy as np

from brainform import __version__
from brainform.group.question import Question
from brainform.group.responses import TIMES_S
from brainform.plotting.findings import Findings
from brainform.stats.model import design_for, is_within


def who(question: Question) -> str:
    sizes = ", ".join(f"{name} {size}" for name, size in zip(question.names, np.bincount(question.groups)))
    count = len(question.groups)
    rows = f"{count} subjects" if question.persons is None else f"{count} visits of {question.persons.max() + 1} people"
    return rows + f" ({sizes})" * bool(sizes)


def headline(question: Question) -> tuple[str, str]:
    """The title, and the sentence under it."""
    by, other, names = question.asked.options.by, question.asked.interaction, question.names
    title, sense = {
        "difference": (" against ".join(names[::-1]), f"Differences are {' minus '.join(names[::-1])}."),
        "groups": (f"{len(names)} groups by {by}", "All groups are tested together, and then each pair."),
        "slope": (f"The slope on {by}", f"Slopes are per unit of {by}."),
        "mean": ("The group's mean", "Means are tested against 0."),
        "interaction": (f"{by} by {other}", f"The test is of whether the effect of {by} depends on {other}."),
    }[question.kind]
    return title, f"{who(question)}. {sense}"


def methods(question: Question, found: Findings, permutations: int, seed: int, fwhm_mm: float, scale: bool) -> str:
    asked, design = question.asked.options, design_for(question.model)
    scheme, unequal = (design.scheme, design.spread.any()) if design else ("", False)
    tested = {
        "difference": f"the difference between the two levels of {asked.by}",
        "groups": f"any difference among the levels of {asked.by} by F, and then every pair, corrected together",
        "slope": f"the slope on {asked.by}",
        "mean": "whether the mean is 0",
        "interaction": f"the interaction of {asked.by} with {question.asked.interaction}, beside their own effects",
    }[question.kind]
    moves = {
        "shuffle": "permutations of the residuals",
        "shuffle within": "permutations of the residuals within people",
        "flip": "sign flips of " + ("the residuals" if question.persons is None else "each person's residuals"),
    }[scheme]
    parts = [
        f"We analysed {who(question)} with BrainForm {__version__}.",
        f"A general linear model tested {tested}"
        + f", adjusting for {', '.join(asked.covariates)}" * bool(asked.covariates)
        + ".",
    ]
    if question.persons is not None:
        own = (
            "Each person had an intercept of their own"
            if is_within(question.model)
            else "Each person's visits were averaged"
        )
        parts.append(f"{own}, with people named by {asked.within}.")
    if unequal:
        parts.append("The statistic was Welch's, which allows each group its own variance (Winkler and others, 2014).")
    parts.append(
        f"Two-sided p-values came from {permutations} {moves} (Freedman and Lane, 1983; seed {seed}). "
        f"In each family, the family-wise error was held at {found.alpha:g} by the greatest statistic. "
        "False discovery rates are Benjamini and Hochberg's."
    )
    if found.maps:
        parts.append(f"Maps were matched {found.maps[0].how}, and smoothed to a full width of {fwhm_mm:g} mm.")
    for name in TIMES_S.keys() & {each.name for each in found.maps}:
        against = f", against the canonical HRF's {TIMES_S[name]:g} s" * (question.kind == "mean")
        parts.append(
            f"The HRF's {name.replace('_', ' ')} was tested where at least half of the subjects respond{against}."
        )
    if found.shapes:
        size = "of one size, " * scale
        parts.append(
            f"S-reps (Liu and others, 2021) {size}were described by lengths and directions in local frames "
            "(Taheri and Schulz, 2021) and, as a second family, after Procrustes alignment. "
            "Modes came from principal nested spheres."
        )
    if found.enhanced:
        parts.append("Clusters were found by threshold-free cluster enhancement (Smith and Nichols, 2009).")
    if found.measures and found.measures.curves:
        parts.append("AUCs are of the subjects at hand, with DeLong's interval, widened for any adjustment.")
    return " ".join(parts)
