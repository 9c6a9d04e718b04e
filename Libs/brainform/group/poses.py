"""Naming the subjects that lie otherwise than their template."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from brainform.utils.errors import warn
from brainform.utils.text import format_list

_TURNED_DEG, _MOST_TURNED = 60.0, 0.3  # with more than this share turned, the cohort has no common pose
_DOUBTS = {
    "mirror image is more like": "these look like mirror images of the template, and may be from the other side",
    "may be turned": "these may be turned, since their shapes do not show which way round they are",
}


def tell_of_poses(summaries: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    """From each subject's summaries, by id."""
    turns = {
        name: [fit["turn_deg"] for x in each for fit in (x, *x.get("fits", {}).values()) if "turn_deg" in fit]
        for name, each in summaries.items()
    }
    turned = [name for name, angles in turns.items() if max(angles, default=0) > _TURNED_DEG]
    if 0 < len(turned) <= _MOST_TURNED * sum(map(bool, turns.values())):
        warn(f"these are turned by over {_TURNED_DEG:g} degrees from how the others lie: {format_list(turned)}")
    for words, doubt in _DOUBTS.items():
        if names := [name for name, each in summaries.items() if any(words in w for x in each for w in x["warnings"])]:
            warn(f"{doubt}: {format_list(names)}")
