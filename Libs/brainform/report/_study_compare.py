"""A comparison's page."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brainform.report._html import write_page
from brainform.report._study_batch import Entry, subject_cards
from brainform.report._study_findings import Findings
from brainform.report._study_plots import plot_map, plot_measures, plot_modes, plot_spokes


def write_compare_report(
    path: Path, found: Findings, method: str, warnings: Sequence[str], entries: Sequence[Entry]
) -> None:
    title, sizes = " against ".join(found.names[::-1]), np.bincount(found.groups)
    plots = {plot.__name__: plot for plot in (plot_map, plot_measures, plot_modes, plot_spokes)}
    told = {"found": found, "sizes": sizes, "method": method, "warnings": warnings, "cards": subject_cards(entries)}
    write_page(path, "compare.html", title=title, **told, **plots)
