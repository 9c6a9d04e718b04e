"""The pages of a comparison and of a classification."""

from __future__ import annotations

import itertools
from collections import Counter
from pathlib import Path
from typing import Any

from brainform.plotting.group import column_label, plot_classification, plot_comparison, plot_displacements
from brainform.report.batch import subject_cards
from brainform.report.page import shown_diagnostics, write_page
from brainform.utils.privacy import without_folders

_MOST_CARDS = 200  # each with a picture of about 25 kB
_OF_LEFT_OUT = ("left-out", "excluded")  # codes whose content the table of those left out has


def write_group_report(path: Path, template: str, result: Any, **values: Any) -> None:
    """Write the page of a result from `brainform.group`, whose attributes the template reads."""
    allowed = result.allowed
    others = [each for each in result.diagnostics if each not in allowed and each.code not in _OF_LEFT_OUT]
    write_page(
        path,
        template,
        result=result,
        left_out=_by_reason(result.left_out, result.left_out_groups),
        allowed=shown_diagnostics(allowed)["warnings"],
        cards=itertools.islice(subject_cards(result.entries), _MOST_CARDS),
        most_cards=_MOST_CARDS,
        column_label=column_label,
        plot_classification=plot_classification,
        plot_comparison=plot_comparison,
        plot_displacements=plot_displacements,
        **shown_diagnostics(others),
        **values,
    )


def _by_reason(reasons: dict[str, str], groups: dict[str, str]) -> list[tuple[str, Counter[str], list[str]]]:
    """Return each reason for leaving subjects out, the commonest first, with its count in each group and its ids."""
    ids: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        ids.setdefault(without_folders(reason), []).append(name)
    rows = [(reason, Counter(groups[name] for name in own), own) for reason, own in ids.items()]
    return sorted(rows, key=lambda row: -len(row[2]))
