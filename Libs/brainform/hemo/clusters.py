"""A fit's thresholded maps, and the table of their clusters."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from brainform.hemo.run import Layout
from brainform.hemo.thresholding import Effect, ThresholdOptions, find_clusters
from brainform.utils.arrays import Floats

if TYPE_CHECKING:
    from brainform.hemo.joint_estimation.result import Jde


@dataclass(frozen=True, eq=False)
class Thresholded:
    """The maps and clusters of a fit that pass a false-discovery rate. Responses of either sign pass.

    Attributes
    ----------
    fit : Jde
        The fit that was thresholded.
    fdr : float
        The false-discovery rate.
    effects : list of Effect
        The maps and clusters of each condition, and then of each contrast.
    """

    fit: Jde = field(repr=False)
    fdr: float
    effects: list[Effect] = field(repr=False)

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """Each condition's map of levels, with NaN where it does not pass."""
        return {effect.name: effect.thresholded() for effect in self.effects if effect.kind == "condition"}

    @cached_property
    def contrasts(self) -> dict[str, Floats]:
        """Each contrast's map, with NaN where it does not pass."""
        return {effect.name: effect.thresholded() for effect in self.effects if effect.kind == "contrast"}

    @cached_property
    def clusters(self) -> Any:
        """A DataFrame with a row for each cluster: its size, and its peak's place, level, parcel and time to peak.

        Places are in mm, in the ``space`` that each row names, if the runs were read from files. Otherwise they are
        indices: ``i, j, k`` or ``vertex``.
        """
        import pandas as pd

        return pd.DataFrame(cluster_table(self, self.fit.inputs.layout))


def threshold_fit(fit: Jde, fdr: float) -> Thresholded:
    """Threshold every condition and contrast. The rate holds for the positive and negative voxels of a map together."""
    ThresholdOptions(fdr=fdr)

    def effect(name: str, kind: str, means: Floats, errors: Floats, positive: Floats, negative: Floats) -> Effect:
        strengths = np.abs(np.divide(means, errors, out=np.zeros_like(means), where=errors > 0))
        if means.ndim > positive.ndim:
            strengths = np.linalg.norm(strengths, axis=-1)
        probabilities = np.maximum(positive, negative)
        clusters = find_clusters(probabilities, strengths, fdr, fit.inputs.surface, negative > positive)
        return Effect(name, kind, means=means, errors=errors, probabilities=probabilities, clusters=clusters)

    effects = []
    for m, name in enumerate(fit.conditions):
        maps = (values[..., m] for values in (fit.levels, fit.levels_sd, fit.activation, fit.deactivation))
        effects.append(effect(name, "condition", *maps))
    for name, means in fit.contrasts.items():
        negative = fit.negative_detection.get(name, np.zeros(fit.labels.shape, np.float32))
        effects.append(effect(name, "contrast", means, fit.contrasts_sd[name], fit.detection[name], negative))
    return Thresholded(fit, fdr, effects)


def cluster_columns(fit: Jde, effect: Effect, layout: Layout | None) -> dict[str, list[Any]]:
    """Return the columns that describe one effect's clusters."""
    sizes, peaks = effect.clusters.sizes, effect.clusters.peaks
    at = np.unravel_index(peaks, fit.labels.shape)
    if layout:
        places = layout.describe_clusters(sizes, peaks)
    else:
        places = {name: index.tolist() for name, index in zip(["vertex"] if len(at) == 1 else "ijk", at)}
    means, errors = effect.strongest_row()
    return {
        "cluster": list(range(1, len(sizes) + 1)),
        "size": sizes.tolist(),
        **places,
        "level": means[at].tolist(),
        "level_sd": errors[at].tolist(),
        "probability": effect.probabilities[at].astype(float).round(4).tolist(),
        "parcel": fit.labels[at].tolist(),
        "time_to_peak_s": fit.time_to_peak_s[np.searchsorted(fit.parcels, fit.labels[at])].round(2).tolist(),
    }


def cluster_table(thresholded: Thresholded, layout: Layout | None) -> dict[str, list[Any]]:
    """Return the columns that describe the clusters of all effects."""
    table: dict[str, list[Any]] = {"effect": [], "kind": []}
    for effect in thresholded.effects:
        table["effect"] += [effect.name] * len(effect.clusters.sizes)
        table["kind"] += [effect.kind] * len(effect.clusters.sizes)
        for name, cells in cluster_columns(thresholded.fit, effect, layout).items():
            table.setdefault(name, []).extend(cells)
    return table
