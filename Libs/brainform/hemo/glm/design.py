"""Regressors: events convolved with a basis, cosine drifts and confounds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from brainform.hemo.hrf import DURATION_S, STEP_S, Basis, canonical_basis
from brainform.hemo.run import DesignError, Events, Run
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError

_DEPENDENT = 1e-5  # the sine of the angle below which a regressor adds nothing to the others
# Of collinear conditions, one with such a name is the first to be left out.
_BASELINE = re.compile(r"rest(ing)?|base(line)?|fix(ation)?|null|off|iti|isi|blank", re.IGNORECASE)


def scan_times(run: Run, onset_shift_s: float) -> Floats:
    """Return when each scan was taken, in seconds on the clock of the unshifted onsets."""
    return (np.arange(run.scans) + run.slice_time_ref) * run.tr_s - onset_shift_s


def event_regressors(events: Events, conditions: Sequence[str], times_s: Floats, basis: Basis) -> Floats:
    """Convolve events with a basis, giving shape (scans, conditions, functions).

    This is X h of the paper's equation 1, with no rounding of onsets to a grid.
    """
    lags = basis.start_s + STEP_S * np.arange(len(basis.values))
    trapezia = (basis.values[1:] + basis.values[:-1]) * STEP_S / 2
    integral = np.vstack([np.zeros(basis.size), np.cumsum(trapezia, axis=0)])

    column = np.array([conditions.index(name) if name in conditions else -1 for name in events.conditions], int)
    first = np.searchsorted(times_s, events.onsets_s + lags[0])
    counts = (np.searchsorted(times_s, events.onsets_s + events.durations_s + lags[-1]) - first) * (column >= 0)
    event = np.repeat(np.arange(len(first)), counts)
    scan = np.arange(len(event)) + np.repeat(first - np.cumsum(counts) + counts, counts)
    since, lasting = times_s[scan] - events.onsets_s[event], events.durations_s[event]
    cell = scan * len(conditions) + column[event]

    columns = []
    for function, summed in zip(basis.values.T, integral.T):
        brief = np.interp(since - lasting / 2, lags, function, left=0, right=0)
        block = (np.interp(since, lags, summed) - np.interp(since - lasting, lags, summed)) / lasting.clip(STEP_S, 1)
        response = events.amplitudes[event] * np.where(lasting < STEP_S, brief, block)
        columns.append(np.bincount(cell, response, len(times_s) * len(conditions)))
    return np.stack(columns, axis=-1).astype(float).reshape(len(times_s), len(conditions), basis.size)


def canonical_design(run: Run, conditions: Sequence[str], onset_shift_s: float) -> Floats:
    """Return the response to each condition under the canonical HRF, with shape (scans, conditions)."""
    hrf = Basis(canonical_basis().values[:, :1])
    return event_regressors(run.events, conditions, scan_times(run, onset_shift_s), hrf)[..., 0]


def nuisance_regressors(run: Run, high_pass_hz: float, censored: Iterable[int] = ()) -> Floats:
    """Return an orthonormal basis of the mean, the cosines up to the cut-off, the confounds and the censored scans."""
    orders = np.arange(min(int(2 * run.scans * run.tr_s * high_pass_hz) + 1, run.scans))
    kept = np.cos(np.pi * np.outer(np.arange(run.scans) + 0.5, orders) / run.scans)
    kept /= np.linalg.norm(kept, axis=0)
    redundant = []
    spikes = [(f"scan {scan + 1}", np.eye(1, run.scans, scan)[0]) for scan in censored]
    for name, values in (*run.confounds.items(), *spikes):
        centred = values - values.mean()
        rest = project_out(kept, project_out(kept, centred))
        if np.ptp(values) > 0 and np.linalg.norm(rest) > _DEPENDENT * np.linalg.norm(centred):
            kept = np.column_stack([kept, rest / np.linalg.norm(rest)])
        elif np.count_nonzero(values) != 1:  # a scan may well be censored twice
            redundant.append(name)
    if redundant:
        note(
            "collinear-confounds",
            "These confounds are collinear with the drift or with earlier confounds, "
            f"and add nothing: {', '.join(redundant)}.",
            redundant,
        )
    return kept


def project_out(orthonormal: Floats, columns: Floats) -> Floats:
    """Return what is left of the columns after regressing out an orthonormal basis."""
    return columns - orthonormal @ (orthonormal.T @ columns)


def check_onsets(events: Events, length_s: float, onset_shift_s: float) -> None:
    """Refuse onsets that cannot be seconds into this run, and report the few that lie outside it."""
    onsets = events.onsets_s + onset_shift_s
    late, early = int(np.sum(onsets >= length_s)), int(np.sum(onsets + events.durations_s < -DURATION_S))
    if late + early > len(onsets) / 2:
        cause = f"the onsets run from {onsets.min():g} to {onsets.max():g} s, but the run lasts {length_s:g} s"
        if 10 * length_s < onsets.max() <= 1100 * length_s:
            raise InputError(f"{cause}: they look like milliseconds", 'Give seconds, or use `time_unit="ms"`')
        raise InputError(cause, "Check the TR (`tr`), and that the events count from this run's start (`onset_shift`)")
    if late:
        warn(
            "events-after-run",
            f"{late} of {len(onsets)} events start after the run's end at "
            f"{length_s:g} s and were ignored; check the TR.",
        )
    before = int(np.sum(onsets < 0))
    if before:
        note(
            "events-before-run",
            f"{before} of {len(onsets)} events start before the first scan; "
            "what is left of their response is modelled.",
        )


def inestimable(conditions: Sequence[str], raw: Floats, cleared: Floats) -> dict[str, dict[str, float]]:
    """Return the conditions that cannot be estimated, each as a sum of the others, and warn of each.

    The regressors are given before and after removing drift and confounds.
    """
    norms, kept = np.linalg.norm(raw, axis=0), list[int]()
    left_out: dict[str, dict[str, float]] = {}
    reasons = []
    for k in sorted(range(len(conditions)), key=lambda k: bool(_BASELINE.fullmatch(conditions[k]))):
        name, reason = conditions[k], "no response to it falls within a run"
        left_out[name] = {}
        if norms[k] >= 1e-9:
            weights = np.linalg.lstsq(cleared[:, kept] / norms[kept], cleared[:, k] / norms[k], rcond=None)[0]
            if np.linalg.norm(cleared[:, k] / norms[k] - cleared[:, kept] / norms[kept] @ weights) >= _DEPENDENT:
                kept.append(k)
                del left_out[name]
                continue
            left_out[name] = {conditions[j]: w * norms[k] / norms[j] for j, w in zip(kept, weights) if abs(w) > 1e-4}
            reason = "it is collinear with the drift or the confounds"
        if left_out[name]:
            how = "are relative to it" if max(left_out[name].values()) < 0 else "take in its response"
            reason = f"it is collinear with {', '.join(left_out[name])}, whose levels now {how}"
        reasons.append((name, reason))
    if not kept:
        cause = "; ".join(f"{name} cannot be estimated, since {reason}" for name, reason in reasons)
        raise DesignError(cause, "Check the onsets and amplitudes, or drop the confound that repeats them")
    for name, reason in reasons:
        warn("condition-not-estimable", f"The condition {name} cannot be estimated and was left out: {reason}.", [name])
    return left_out
