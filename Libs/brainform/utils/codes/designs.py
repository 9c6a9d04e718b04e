"""Group designs and tests."""

from __future__ import annotations

from brainform.utils.codes.declaration import Code

CODES: dict[str, Code] = {
    "ages-in-years": Code("Ages that are written as in DICOM, such as 023Y or 018M, were read as years."),
    "alpha-unreachable": Code(
        "There are so few subjects, blocks or permutations that no result could be significant.",
        "Add subjects or give more `permutations`. Do not take the result as a sign that there is no effect.",
    ),
    "codes-as-categories": Code(
        "A covariate's name says that its whole numbers are codes, as for sites, so each was taken as a category.",
        "If they are a quantity, name the column in `numbers`.",
    ),
    "constant-covariate": Code("A covariate is the same for every subject, so adjusting for it changes nothing."),
    "features-not-written": Code(
        "A map has over 5 million values in all subjects together, so they were not written as a CSV file.",
        "In Python, the result's method features() gives them. A coarser common mesh makes them fewer.",
    ),
    "few-permutations": Code(
        "A classifier was tested with under 99 permutations, so its p-value and interval are rough.",
        "Give more `permutations` for a result that will be reported.",
    ),
    "measures-not-tested": Code(
        "Some measures are the same for everyone, or too few subjects have them, so they were not tested.",
        "Check those columns. `least_share` sets how many subjects a measure needs.",
    ),
    "mirrored-sreps": Code(
        "Some of the s-reps that were aligned look like mirror images of the others.",
        "If left and right objects are mixed, fit one side with `mirror` before comparing them.",
    ),
    "no-repeated-rows": Code(
        "No two rows share a value in the column of people or blocks, so all were taken as independent.",
        "Check that `within` or `blocks` names the right column.",
    ),
    "nothing-to-test": Code(
        "A map or an object has no place at which enough subjects have a value and they differ.",
        "Check the subjects' results. `least_share` sets how many subjects a feature needs.",
    ),
    "numbers-as-groups": Code(
        "The tested column holds a few whole numbers, which were taken as groups.",
        "To test a slope, name the column in `numbers`. Naming it in `categories` confirms the groups.",
    ),
    "repeated-rows": Code(
        "The table shows that some rows are of one person or family, but the design takes them as independent. "
        "That makes p-values far too small.",
        "Name the column of people in `within`, or that of families in `blocks`.",
    ),
    "spokes-not-tested": Code("A test of the mean leaves out the spokes of s-reps, which have no natural zero."),
}
