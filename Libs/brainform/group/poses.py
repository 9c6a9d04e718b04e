"""Warnings of subjects whose objects are turned or mirrored, compared with the template of their batch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from brainform.utils.diagnostics import Diagnostic, warn
from brainform.utils.text import format_list

_TURNED_DEG, _MOST_TURNED = 60.0, 0.3  # with more than this share turned, the cohort has no common pose


def warn_of_poses(
    figures: Mapping[str, Sequence[Mapping[str, Any]]], diagnostics: Mapping[str, Sequence[Diagnostic]]
) -> None:
    """Warn of subjects that are turned or mirrored, from each one's summaries and diagnostics, by id."""
    if turned := turned_subjects(figures):
        message = f"these are turned by over {_TURNED_DEG:g} degrees from how the others lie: {format_list(turned)}"
        warn("turned-subjects", message, turned)
    if names := _subjects_with("mirrored", diagnostics):
        doubt = "these look like mirror images of the template, and may be from the other side"
        warn("mirrored", f"{doubt}: {format_list(names)}", names)
    if names := _subjects_with("may-be-turned", diagnostics):
        doubt = "these may be turned, since their shapes do not show which way round they are"
        warn("may-be-turned", f"{doubt}: {format_list(names)}", names)


def turned_subjects(figures: Mapping[str, Sequence[Mapping[str, Any]]]) -> list[str]:
    """Return the subjects that are turned from how the others lie, if those have a common pose."""
    turns = {name: _turns_deg(summaries) for name, summaries in figures.items()}
    turned = [name for name, angles in turns.items() if max(angles, default=0) > _TURNED_DEG]
    return turned if len(turned) <= _MOST_TURNED * sum(map(bool, turns.values())) else []


def _subjects_with(code: str, diagnostics: Mapping[str, Sequence[Diagnostic]]) -> list[str]:
    """Return the ids of the subjects that have a diagnostic with this code."""
    return [name for name, own in diagnostics.items() if any(diagnostic.code == code for diagnostic in own)]


def _turns_deg(summaries: Sequence[Mapping[str, Any]]) -> list[float]:
    fits = [fit for summary in summaries for fit in (summary, *summary.get("fits", {}).values())]
    return [fit["turn_deg"] for fit in fits if "turn_deg" in fit]
