"""The page on which one subject's cortex is checked."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainform.report.batch import flatten_summary
from brainform.report.page import shown_diagnostics, write_page
from brainform.utils.diagnostics import Diagnostic

_CAPTIONS = {
    "slices.png": "The white surface is blue and the pial surface red. Each should follow its edge of the cortex, and "
    "leave out the skull, the dura and the cerebellum. They meet in the medial wall. Left is on the left.",
    "cortex.png": "Sulcal depth on the folded, inflated and flat surfaces. The medial wall is grey.",
}
_CHECKS = {
    "template_correlation": "How well the template fits. Under 0.65 is refused.",
    "brain_dice": "How well the brain that was found overlaps the template's. Under 0.87 is refused.",
    "grey_white_ratio": "Grey matter's brightness over white matter's. Compare only scans with like ratios.",
    "scan_correlation": "How well the scan matches the segmentation. Under 0.6 is refused.",
    "intracranial_volume_mm3": "Within the template's outline, as it was scaled to this brain.",
}


def write_subject_report(
    folder: Path, title: str, pictures: Sequence[str], summary: dict[str, Any], diagnostics: Sequence[Diagnostic]
) -> None:
    """Write report.html into a folder that holds the pictures."""
    sides = {side: flatten_summary(summary[side]) for side in ("lh", "rh") if side in summary}
    names = dict.fromkeys(name for figures in sides.values() for name in figures)
    write_page(
        folder / "report.html",
        "subject.html",
        title=title,
        pictures=[(folder / name, _CAPTIONS[name]) for name in pictures],
        checks=[(name, summary[name], meaning) for name, meaning in _CHECKS.items() if summary.get(name)],
        sides=list(sides),
        rows=[(name, [figures.get(name) for figures in sides.values()]) for name in names],
        **shown_diagnostics(diagnostics),
    )
