"""What a fit predicts: the signal change of a whole block, and a region's time course."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from brainform.hemo.glm.contrasts import parse_contrasts
from brainform.hemo.glm.design import event_regressors, nuisance_regressors, project_out, scan_times
from brainform.hemo.glm.series import series_within
from brainform.hemo.hrf import STEP_S, Basis
from brainform.hemo.run import Events
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import collect_diagnostics

if TYPE_CHECKING:
    from brainform.hemo.joint_estimation.result import Jde


class TimeCourse(NamedTuple):
    """A region's mean series in one run, and the fitted one. Both are cleared of drift and confounds."""

    times_s: Floats
    data: Floats  # NaN at censored scans
    fitted: Floats

    @property
    def explained(self) -> float:
        """The share of the data's variance that the fit explains."""
        return float(1 - np.nansum((self.data - self.fitted) ** 2) / np.nansum(self.data**2))


def median_durations_s(fit: Jde) -> dict[str, float]:
    """Return the median duration of each condition's events."""
    durations_s = defaultdict(list)
    for run in fit.inputs.runs:
        for name, duration_s in zip(run.events.conditions, run.events.durations_s):
            durations_s[name].append(duration_s)
    return {name: float(np.median(durations_s[name])) for name in fit.conditions}


def block_heights(fit: Jde) -> Floats:
    """Return the peak of the response to one event of median duration, for a level of 1, as (parcels, conditions)."""
    durations_s, which = np.unique(list(median_durations_s(fit).values()), return_inverse=True)
    integrals = STEP_S * (np.cumsum(fit.hrfs, axis=1) - fit.hrfs / 2)
    heights = np.ones((len(fit.parcels), len(durations_s)))
    for k in np.flatnonzero(durations_s):
        # The response to a boxcar is the HRF's integral, less that integral as it was one duration earlier.
        whole, part = divmod(min(durations_s[k] / STEP_S, integrals.shape[1]), 1)
        padded = np.pad(integrals, ((0, 0), (int(whole) + 1, 0)))[:, : integrals.shape[1] + 1]
        heights[:, k] = (integrals - part * padded[:, :-1] - (1 - part) * padded[:, 1:]).max(axis=1)
    return heights[:, which]


def block_levels(fit: Jde) -> dict[str, Floats]:
    """Return, for each condition whose events last, a map of the signal change at the peak of a typical one."""
    heights, durations_s = block_heights(fit), median_durations_s(fit)
    return {
        name: fit.levels[..., m] * fit.parcel_map(heights[:, m])
        for m, name in enumerate(fit.conditions)
        if durations_s[name]
    }


def block_contrasts(fit: Jde) -> dict[str, Floats]:
    """Return each contrast of conditions whose events last, as the same sum of the peaks of typical events."""
    heights, lasting = block_heights(fit), np.array(list(median_durations_s(fit).values())) > 0
    left_out = {name for run in fit.inputs.runs for name in run.events.conditions} - set(fit.conditions)
    texts, contrasts = getattr(fit.inputs.options, "contrast", ()), {}
    for name, rows in parse_contrasts(texts, [*fit.conditions, *left_out]).items():
        weights = rows[:, : len(fit.conditions)]
        used = np.flatnonzero(weights.any(axis=0))
        if lasting[used].any():
            peaks = np.stack([fit.levels[..., m] * fit.parcel_map(heights[:, m]) for m in used], axis=-1)
            contrasts[name] = (peaks @ weights[:, used].T).reshape(fit.contrasts[name].shape).astype(np.float32)
    return contrasts


def time_course(fit: Jde, region: Bools, run_index: int) -> TimeCourse:
    """Return the data and the fit of a region that lies within one parcel."""
    options, run, censored = fit.inputs.options, fit.inputs.runs[run_index], fit.censored[run_index]
    series = series_within(run, fit.inputs.mask, region).astype(float)
    if fit.percent:
        series *= 100 / series.mean(axis=1, keepdims=True)
    levels = dict(zip(fit.conditions, fit.levels[region].mean(axis=0)))
    amplitudes = run.events.amplitudes * [levels.get(name, 0.0) for name in run.events.conditions]
    events = Events(run.events.onsets_s, run.events.durations_s, "all", amplitudes)
    hrf = fit.hrfs[np.searchsorted(fit.parcels, fit.labels[region][0])]
    response = event_regressors(events, ["all"], scan_times(run, options.shift_s), Basis(hrf[:, None]))
    with collect_diagnostics():  # the fit has reported them
        nuisance = nuisance_regressors(run, float(options.high_pass), censored)
    data, fitted = project_out(nuisance, np.column_stack([series.mean(axis=0), response.ravel()])).T
    data[censored] = fitted[censored] = np.nan
    return TimeCourse(scan_times(run, 0.0), data, fitted)
