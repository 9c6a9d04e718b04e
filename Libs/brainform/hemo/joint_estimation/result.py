"""The result of joint detection-estimation, with its thresholded maps and its tables."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from brainform.hemo.cross_validation import HeldOut, held_out
from brainform.hemo.glm.model import Inputs
from brainform.hemo.parcellation.parcels import ParcellateOptions, Parcellation
from brainform.hemo.run import Layout
from brainform.hemo.thresholding import Effect, ThresholdOptions, find_clusters
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics


@dataclass(frozen=True, eq=False)
class Jde(HasDiagnostics):
    """Each parcel's HRF and each voxel's responses. `brainform.report.save_hemo` writes them with a report.

    A map has the shape of `labels`, written as ``...`` below, and is 0 outside the parcels. Every voxel of a parcel
    has levels. A parcel that does not respond has the HRF that is usual in the others. Its peak and width are NaN,
    as are those that the data do not determine.

    Attributes
    ----------
    conditions : tuple of str
        The conditions that could be estimated, in alphabetical order.
    labels : ndarray of int, shape (nx, ny, nz) or (n_vertices,)
        The map of parcels that was analysed.
    parcels : ndarray of int, shape (n_parcels,)
        The parcels' numbers, ascending. Arrays with a row for each parcel follow this order.
    responds : ndarray of bool, shape (n_parcels,)
        Whether the parcel responds.
    log_odds : ndarray, shape (n_parcels,)
        The log Bayes factor for a response.
    times_s : ndarray, shape (n_times,)
        The times after an event at which the HRFs are given, in seconds.
    hrfs, hrfs_sd : ndarray, shape (n_parcels, n_times)
        The HRFs, each with a peak of 1, and their standard deviations.
    time_to_peak_s, time_to_peak_sd_s : ndarray, shape (n_parcels,)
        The time of each HRF's peak and its standard deviation, in seconds.
    width_s, width_sd_s : ndarray, shape (n_parcels,)
        The full width at half maximum and its standard deviation, in seconds.
    levels, levels_sd : ndarray, shape (..., n_conditions)
        The signal change at the peak of one instantaneous event, and its standard deviation.
    percent : bool
        Whether levels are in percent of each voxel's mean. Data centred on zero keep their own units.
    activation : ndarray, shape (..., n_conditions)
        The posterior probability of a positive response.
    contrasts, contrasts_sd : dict of str to ndarray
        Maps of each contrast's posterior mean and standard deviation, of shape (..., n_rows) if it has several rows.
    detection : dict of str to ndarray
        For each contrast, the probability of a positive effect or, if it has several rows, of any effect.
    censored : tuple of ndarray
        For each run, the indices of the censored scans.
    inputs : Inputs
        The `runs`, `mask`, `surface` and `options` of the analysis.
    given_labels : ndarray of int
        The map of parcels before unusable voxels were left out.
    parcellation : Parcellation or None
        The first step's result, from `parcellate_and_jde`.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the analysis.
    """

    conditions: tuple[str, ...]
    labels: Ints
    parcels: Ints
    responds: Bools
    log_odds: Floats
    times_s: Floats
    hrfs: Floats
    hrfs_sd: Floats
    time_to_peak_s: Floats
    time_to_peak_sd_s: Floats
    width_s: Floats
    width_sd_s: Floats
    levels: Floats
    percent: bool
    activation: Floats
    contrasts: dict[str, Floats]
    contrasts_sd: dict[str, Floats]
    levels_sd: Floats
    detection: dict[str, Floats]
    censored: tuple[Ints, ...]
    inputs: Inputs = field(repr=False)
    given_labels: Ints = field(repr=False)
    parcellation: Parcellation | None = field(default=None, repr=False)

    @cached_property
    def hrf_table(self) -> Any:
        """A DataFrame of the HRFs, with the columns ``time`` in seconds, ``parcel_1`` and so on."""
        import pandas as pd

        return pd.DataFrame(hrf_columns(self, self.hrfs))

    @cached_property
    def hrf_summary(self) -> Any:
        """A DataFrame with a row for each parcel: its size, whether it responds, and its HRF's peak and width."""
        import pandas as pd

        return pd.DataFrame(summary_columns(self))

    @cached_property
    def held_out(self) -> HeldOut | None:
        """The variance that the parcels' HRFs and the canonical one explain in left-out data.

        It is computed when first asked for, and is None unless two halves of the data can each be fitted.
        """
        inputs = self.inputs
        parcels: Ints | ParcellateOptions = self.given_labels
        if self.parcellation and isinstance(inputs.options, ParcellateOptions):
            parcels = inputs.options
        return held_out(inputs.runs, inputs.mask, inputs.surface, inputs.options, parcels)

    def parcel_map(self, values: Array) -> Floats:
        """Give each voxel the value of its parcel.

        Parameters
        ----------
        values : ndarray, shape (n_parcels,)
            A value for each parcel, such as `time_to_peak_s`.

        Returns
        -------
        ndarray
            A map in the shape of `labels`, which is NaN outside the parcels.
        """
        return np.r_[np.nan, values].astype(np.float32)[np.searchsorted(np.r_[0, self.parcels], self.labels)]

    def probability(self, contrast: str) -> Floats:
        """Return the posterior probability that a contrast is positive. For a threshold, use `detection` instead.

        Parameters
        ----------
        contrast : str
            A key of `contrasts`.

        Returns
        -------
        ndarray
            A map in the shape of the contrast's, which is 0 outside the parcels.
        """
        from scipy.special import ndtr

        means, errors = self.contrasts[contrast], self.contrasts_sd[contrast]
        return ndtr(np.divide(means, errors, out=np.full_like(errors, -np.inf), where=errors > 0))

    def threshold(self, fdr: float = 0.05) -> Thresholded:
        """Threshold every condition and contrast at a Bayesian false-discovery rate, and find its clusters.

        Parameters
        ----------
        fdr : float, default=0.05
            The expected fraction of false voxels in each map, up to 0.5.

        Returns
        -------
        Thresholded
            The thresholded maps and the table of clusters.

        Raises
        ------
        InputError
            If `fdr` is out of range.
        """
        ThresholdOptions(fdr=fdr)

        def effect(name: str, kind: str, means: Floats, errors: Floats, probabilities: Floats) -> Effect:
            ratios = np.divide(means, errors, out=np.zeros_like(means), where=errors > 0)
            strengths = ratios if means.ndim == probabilities.ndim else np.linalg.norm(ratios, axis=-1)
            clusters = find_clusters(probabilities, strengths, fdr, self.inputs.surface)
            return Effect(name, kind, means=means, errors=errors, probabilities=probabilities, clusters=clusters)

        effects = [
            effect(name, "condition", self.levels[..., m], self.levels_sd[..., m], self.activation[..., m])
            for m, name in enumerate(self.conditions)
        ]
        for name, means in self.contrasts.items():
            effects.append(effect(name, "contrast", means, self.contrasts_sd[name], self.detection[name]))
        return Thresholded(self, fdr, effects)


@dataclass(frozen=True, eq=False)
class Thresholded:
    """The maps and clusters of a fit that pass a false-discovery rate.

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
        """Each condition's map of levels, with zeros where it does not pass."""
        return {effect.name: effect.thresholded() for effect in self.effects if effect.kind == "condition"}

    @cached_property
    def contrasts(self) -> dict[str, Floats]:
        """Each contrast's map, with zeros where it does not pass."""
        return {effect.name: effect.thresholded() for effect in self.effects if effect.kind == "contrast"}

    @cached_property
    def clusters(self) -> Any:
        """A DataFrame with a row for each cluster: its size, and its peak's place, level, parcel and time to peak.

        Places are in mm if the runs were read from files. Otherwise they are indices: ``i, j, k`` or ``vertex``.
        """
        import pandas as pd

        return pd.DataFrame(cluster_table(self, self.fit.inputs.layout))


def hrf_columns(fit: Jde, curves: Floats) -> dict[str, Array]:
    """Return the columns of a table of curves, of which there is one for each parcel."""
    return {"time": fit.times_s, **{f"parcel_{number}": curve for number, curve in zip(fit.parcels, curves)}}


def summary_columns(fit: Jde) -> dict[str, Array]:
    """Return the columns of the table that has a row for each parcel."""
    return {
        "parcel": fit.parcels,
        "size": np.unique(fit.labels[fit.labels > 0], return_counts=True)[1],
        "responds": fit.responds,
        "log_odds": fit.log_odds.round(2),
        "time_to_peak_s": fit.time_to_peak_s.round(3),
        "time_to_peak_sd_s": fit.time_to_peak_sd_s.round(3),
        "width_s": fit.width_s.round(3),
        "width_sd_s": fit.width_sd_s.round(3),
    }


def ranked_parcels(fit: Jde) -> list[int]:
    """Return the rows of the parcels that respond, with the surest first."""
    return [int(row) for row in np.argsort(-fit.log_odds, kind="stable") if fit.responds[row]]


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
