"""A comparison's page."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from brainform.report._html import Html, plot, shown, table, tag, write_page
from brainform.report._study_batch import Entry, subject_cards
from brainform.report._study_findings import Findings, Measures, Shapes
from brainform.report._study_plots import plot_map, plot_measures, plot_modes, plot_spokes

_MOST_ROWS = 25
_COUNTS = "{significant} of {tested} differ after correction; the least corrected p is {least_p_fwe:.2g}."


def write_compare_report(
    path: Path, findings: Findings, method: str, warnings: Sequence[str], entries: Sequence[Entry]
) -> None:
    (first, second), count = findings.names, int(findings.groups.sum())

    def parts() -> Iterator[Html]:
        sizes = f"{second}: {count} subjects. {first}: {len(findings.groups) - count}."
        yield tag("p", f"{sizes} Differences are {second} minus {first}. {method}")
        yield tag("p", f"Each section is corrected as one family, and marked at {findings.alpha:g}.", class_="note")
        if warnings:
            yield tag("h2", "Warnings")
            yield tag("ul", *(tag("li", note) for note in warnings))
        for title, family in (("Measures", findings.measures), ("Regions", findings.regions)):
            if family:
                yield from _measures(title, family, findings)
        for each in findings.maps:
            yield tag("h2", f"Vertices: {each.name}")
            yield tag("p", _COUNTS.format(**findings.counts(each.p_fwe)), f" Matched: {each.sides[0].how}.")
            yield plot(plot_map(each, findings.alpha), f"The effect size of {each.name} at each vertex")
        if findings.shapes:
            yield from _shapes(findings.shapes, findings)
        yield from subject_cards(entries)

    write_page(path, f"{second} against {first}", parts())


def _measures(title: str, family: Measures, findings: Findings) -> Iterator[Html]:
    ranked = family.ranked()[:_MOST_ROWS]
    header = ["", *(f"{name}: mean (SD)" for name in findings.names), "difference", "Cohen's d", "p", "corrected p"]
    rows = [
        [
            family.name(k),
            *(f"{shown(row[f'mean_{group}'])} ({shown(row[f'sd_{group}'])})" for group in (1, 2)),
            row["difference"],
            f"{row['cohens_d']:.2f}",
            f"{row['p']:.2g}",
            f"{row['p_fwe']:.2g}",
            "{auc:.2f} ({auc_low:.2f} to {auc_high:.2f})".format(**row),
        ]
        for k, row in ((k, family.rows[k]) for k in ranked)
    ]
    yield tag("h2", title)
    yield tag("p", _COUNTS.format(**findings.summary()[title.lower()]))
    yield table([*header, "AUC (95%)"], rows, [family.rows[k]["p_fwe"] <= findings.alpha for k in ranked])
    if len(ranked) < len(family.rows):
        yield tag("p", f"The strongest {len(ranked)}; {title.lower()}.csv has them all.", class_="note")
    yield plot(plot_measures(family, findings), "The strongest measures by group, and their ROC curves")


def _shapes(shapes: Shapes, findings: Findings) -> Iterator[Html]:
    counts = {name: findings.counts(test.p_fwe) for name, test in shapes.tests().items()}
    yield tag("h2", "S-reps")
    yield tag("p", f"The global test of any difference in shape gives p = {shapes.spokes.global_p:.2g}.")
    yield table(
        ["", "spokes tested", "differ", "least corrected p"],
        [[name, *each.values()] for name, each in counts.items()],
        [each["significant"] > 0 for each in counts.values()],
    )
    yield plot(plot_spokes(shapes, findings.alpha), "The effect size at each spoke of the mean s-rep")
    yield tag("h2", "Modes of variation")
    yield plot(plot_modes(shapes, findings), "The first modes of variation, and the subjects' scores")
