"""Naming the subjects that lie otherwise than their template."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from brainform.utils.diagnostics import Diagnostic, warn
from brainform.utils.text import format_list

_TURNED_DEG, _MOST_TURNED = 60.0, 0.3  # with more than this share turned, the cohort has no common pose


def tell_of_poses(
    figures: Mapping[str, Sequence[Mapping[str, Any]]], diagnostics: Mapping[str, Sequence[Diagnostic]]
) -> None:
    """Warn of subjects that are turned or mirrored, from each one's summaries and diagnostics, by id."""
    turns = {
        name: [fit["turn_deg"] for x in each for fit in (x, *x.get("fits", {}).values()) if "turn_deg" in fit]
        for name, each in figures.items()
    }
    turned = [name for name, angles in turns.items() if max(angles, default=0) > _TURNED_DEG]
    if 0 < len(turned) <= _MOST_TURNED * sum(map(bool, turns.values())):
        message = f"these are turned by over {_TURNED_DEG:g} degrees from how the others lie: {format_list(turned)}"
        warn("turned-subjects", message, turned)

    def having(code: str) -> list[str]:
        return [name for name, own in diagnostics.items() if any(each.code == code for each in own)]

    if names := having("mirrored"):
        doubt = "these look like mirror images of the template, and may be from the other side"
        warn("mirrored", f"{doubt}: {format_list(names)}", names)
    if names := having("may-be-turned"):
        doubt = "these may be turned, since their shapes do not show which way round they are"
        warn("may-be-turned", f"{doubt}: {format_list(names)}", names)
