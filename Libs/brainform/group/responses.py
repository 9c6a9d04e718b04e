"""What a comparison must know of HemoParcel's maps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from brainform.group.question import Question
from brainform.group.subjects import SubjectResults
from brainform.provenance.outputs import Kind
from brainform.stats.clusters import Graph
from brainform.stats.permutation import Member
from brainform.utils.arrays import Bools, Floats

# These are a whole parcel's, or 0 if it does not respond. A mean is tested against the canonical HRF's value.
TIMES_S = {"time_to_peak": 5.0, "width": 5.26}


def activation_maps(subject: SubjectResults, kind: Kind, prefix: str = "") -> list[Path]:
    """Return a subject's maps of activation, as images or as the overlays of one hemisphere."""
    return [subject.folder / name for name in subject.names(kind) if name.startswith(f"{prefix}activation_")]


def responding(times_s: Floats, activations: Iterable[Floats]) -> Bools:
    """Where a subject's time counts: if there are maps of activation, where some condition's is likely."""
    active = [each > 0.5 for each in activations]
    return (times_s > 0) & (np.any(active, axis=0) if active else True)


def usual_maps(present: Sequence[str]) -> list[str]:
    """Depth; else levels, contrasts and the time to peak; else all."""
    responses = [name for name in present if name.startswith(("levels_", "contrast_")) or name == "time_to_peak"]
    return ["depth"] if "depth" in present else responses or list(present)


def member_of(name: str, values: Floats, question: Question, graph: Graph | None) -> Member:
    """A map is tested where every subject has a value, but an HRF's time where half have. `values` is changed."""
    if name not in TIMES_S:
        values[:, ~np.isfinite(values).all(axis=0)] = np.nan
    elif question.kind == "mean":
        values -= TIMES_S[name]
    return Member(values[..., None], question.model, graph, name in TIMES_S)


def mean_times(name: str, values: Floats) -> dict[str, Floats]:
    """For an HRF's time: its mean where half of the subjects respond, and how many do."""
    if name not in TIMES_S:
        return {}
    counts = np.isfinite(values).sum(axis=0)
    means = np.where(2 * counts >= len(values), np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)
    return {"group_mean": means, "subjects": counts.astype(float)}
