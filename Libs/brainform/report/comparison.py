"""The pages of a comparison and of a classification."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from brainform.plotting.group import column_label, plot_classification, plot_comparison, plot_displacements
from brainform.report.batch import subject_cards
from brainform.report.page import shown_diagnostics, write_page


def write_group_report(path: Path, template: str, result: Any, **values: Any) -> None:
    """Write the page of a result from `brainform.group`, whose attributes the template reads."""
    write_page(
        path,
        template,
        result=result,
        cards=subject_cards(result.entries),
        column_label=column_label,
        plot_classification=plot_classification,
        plot_comparison=plot_comparison,
        plot_displacements=plot_displacements,
        **shown_diagnostics(result.diagnostics),
        **values,
    )
