"""The pages of a comparison and of a classification."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from brainform.plotting.findings import Findings, Separation
from brainform.plotting.group import (
    in_words,
    plot_displacements,
    plot_map,
    plot_measures,
    plot_modes,
    plot_separation,
    plot_spokes,
)
from brainform.report.batch import Entry, subject_cards
from brainform.report.page import shown_diagnostics, write_page
from brainform.utils.diagnostics import Diagnostic

_HELPERS = {
    each.__name__: each
    for each in (in_words, plot_displacements, plot_map, plot_measures, plot_modes, plot_separation, plot_spokes)
}


def write_compare_report(
    path: Path,
    found: Findings,
    headline: tuple[str, str],
    method: str,
    diagnostics: Sequence[Diagnostic],
    entries: Sequence[Entry],
) -> None:
    told = {
        "found": found,
        "lead": headline[1],
        "method": method,
        **shown_diagnostics(diagnostics),
        "cards": subject_cards(entries),
    }
    write_page(path, "compare.html", title=headline[0], **told, **_HELPERS)


def write_classify_report(
    path: Path, found: Separation, lead: str, method: str, diagnostics: Sequence[Diagnostic], entries: Sequence[Entry]
) -> None:
    told = {
        "found": found,
        "lead": lead,
        "method": method,
        **shown_diagnostics(diagnostics),
        "cards": subject_cards(entries),
    }
    write_page(path, "classify.html", title=f"Telling {found.names[1]} from {found.names[0]}", **told, **_HELPERS)
