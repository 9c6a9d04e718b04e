"""What a comparison must know of HemoParcel's maps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from brainform.group.design import Design
from brainform.group.subjects import SubjectResults
from brainform.provenance.outputs import Kind
from brainform.stats.clusters import Graph
from brainform.stats.permutation import FeatureSet
from brainform.utils.arrays import Bools, Floats

# The maps of an HRF's timing, which are 0 where a parcel does not respond. Their means are tested against these.
CANONICAL_TIMES_S = {"time_to_peak": 5.0, "width": 5.26}


def activation_maps(subject: SubjectResults, kind: Kind, prefix: str = "") -> list[Path]:
    """Return a subject's maps of activation, as images or as the overlays of one hemisphere."""
    return [subject.folder / name for name in subject.names(kind) if name.startswith(f"{prefix}activation_")]


def responding(times_s: Floats, activations: Iterable[Floats]) -> Bools:
    """Return where a subject has an HRF's time and, if it has maps of activation, is active in some condition."""
    active = [probability > 0.5 for probability in activations]
    return (times_s > 0) & (np.any(active, axis=0) if active else True)


def default_maps(present: Sequence[str]) -> list[str]:
    """Return the maps to take if none is named: depth, or else levels, contrasts and the time to peak, or else all."""
    if "depth" in present:
        return ["depth"]
    responses = [name for name in present if name.startswith(("levels_", "contrast_")) or name == "time_to_peak"]
    return responses or list(present)


def features_to_test(name: str, values: Floats, design: Design, graph: Graph | None) -> FeatureSet:
    """Prepare a map's values for testing, in place.

    A map is tested where every subject has a value, but an HRF's time where half of them have.
    """
    is_time = name in CANONICAL_TIMES_S
    if not is_time:
        values[:, ~np.isfinite(values).all(axis=0)] = np.nan
    elif design.kind == "mean":
        values -= CANONICAL_TIMES_S[name]
    return FeatureSet(values[..., None], design.model, graph, is_time)


def mean_times(name: str, values: Floats) -> dict[str, Floats]:
    """Return the mean of an HRF's time where half of the subjects respond, and how many do. Other maps have neither."""
    if name not in CANONICAL_TIMES_S:
        return {}
    counts = np.isfinite(values).sum(axis=0)
    means = np.where(2 * counts >= len(values), np.nansum(values, axis=0) / np.maximum(counts, 1), np.nan)
    return {"group_mean": means, "subjects": counts.astype(float)}
