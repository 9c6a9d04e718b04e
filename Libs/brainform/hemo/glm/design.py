"""Regressors: events convolved with a basis, cosine drifts and confounds."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from brainform.hemo.hrf import STEP_S, Basis, canonical_basis
from brainform.hemo.run import DesignError, Events, Run
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, refuse, warn
from brainform.utils.errors import InputError
from brainform.utils.text import abbreviate, format_list

USUAL_HIGH_PASS_HZ = 1 / 128
_TOO_MUCH_LOST, _ACCEPTABLY_LOST = 1 / 2, 1 / 3  # shares of a condition's variance that the filter removes
_RESPONSE_S = 25.0  # about how long a usual response lasts
_DEPENDENT = 1e-5  # the sine of the angle below which a regressor adds nothing to the others
# Of collinear conditions, one with such a name is the first to be left out.
_BASELINE = re.compile(r"rest(ing)?|base(line)?|fix(ation)?|null|off|iti|isi|blank", re.IGNORECASE)


def scan_times(run: Run, onset_shift_s: float) -> Floats:
    """Return when each scan was taken, in seconds on the clock of the unshifted onsets."""
    return (np.arange(run.scans) + run.slice_time_ref) * run.tr_s - onset_shift_s


def event_regressors(events: Events, conditions: Sequence[str], times_s: Floats, basis: Basis) -> Floats:
    """Convolve events with a basis, giving shape (scans, conditions, functions).

    This is X h of the paper's equation 1, with no rounding of onsets to a grid. An event is a boxcar of height 1
    or, if it has no duration, an impulse with the area of one second.
    """
    lags = basis.start_s + STEP_S * np.arange(len(basis.values))
    trapezia = (basis.values[1:] + basis.values[:-1]) * STEP_S / 2
    integral = np.vstack([np.zeros(basis.size), np.cumsum(trapezia, axis=0)])

    columns_by_name = {name: k for k, name in enumerate(conditions)}
    column = np.array([columns_by_name.get(name, -1) for name in events.conditions], int)
    first = np.searchsorted(times_s, events.onsets_s + lags[0])
    counts = (np.searchsorted(times_s, events.onsets_s + events.durations_s + lags[-1]) - first) * (column >= 0)
    event = np.repeat(np.arange(len(first)), counts)
    scan = np.arange(len(event)) + np.repeat(first - np.cumsum(counts) + counts, counts)
    since, lasting = times_s[scan] - events.onsets_s[event], events.durations_s[event]
    cell = scan * len(conditions) + column[event]

    columns = []
    for function, summed in zip(basis.values.T, integral.T):
        brief = np.interp(since - lasting / 2, lags, function, left=0, right=0) * np.where(lasting > 0, lasting, 1)
        block = np.interp(since, lags, summed) - np.interp(since - lasting, lags, summed)
        response = events.amplitudes[event] * np.where(lasting < STEP_S, brief, block)
        columns.append(np.bincount(cell, response, len(times_s) * len(conditions)))
    return np.stack(columns, axis=-1).astype(float).reshape(len(times_s), len(conditions), basis.size)


def canonical_design(run: Run, conditions: Sequence[str], onset_shift_s: float) -> Floats:
    """Return the response to each condition under the canonical HRF, with shape (scans, conditions)."""
    hrf = Basis(canonical_basis().values[:, :1])
    return event_regressors(run.events, conditions, scan_times(run, onset_shift_s), hrf)[..., 0]


def choose_high_pass(runs: Sequence[Run], onset_shift_s: float) -> float:
    """Return the usual cut-off in Hz or, if that would remove most of some condition's variance, a lower one.

    The slowest cosine of each run is always removed, since scanners drift.
    """
    conditions = sorted({name for run in runs for name in run.events.conditions})
    designs = [canonical_design(run, conditions, onset_shift_s) for run in runs]
    designs = [design - design.mean(axis=0) for design in designs]
    whole = np.sum(np.vstack(designs) ** 2, axis=0).clip(min=1e-18)

    def shares_lost(high_pass_hz: float) -> Floats:
        removed = [_cosines(run, high_pass_hz).T @ design for run, design in zip(runs, designs)]
        return np.sum(np.vstack(removed) ** 2, axis=0) / whole

    slow = shares_lost(USUAL_HIGH_PASS_HZ) > _TOO_MUCH_LOST
    period_s, longest_s = 1 / USUAL_HIGH_PASS_HZ, 2 * min(run.scans * run.tr_s for run in runs) - 1
    if not slow.any() or longest_s <= period_s:
        return USUAL_HIGH_PASS_HZ
    while period_s < longest_s and shares_lost(1 / period_s)[slow].max() > _ACCEPTABLY_LOST:
        period_s = min(round(1.25 * period_s), longest_s)
    names = [name for name, is_slow in zip(conditions, slow) if is_slow]
    note(
        "high-pass-lowered",
        f"Only drifts slower than {period_s:g} s were removed, since the usual cut-off of 128 s would remove most of "
        f"the response to {format_list(names)}. `high_pass` overrides that.",
        names,
    )
    return 1 / period_s


def _cosines(run: Run, high_pass_hz: float) -> Floats:
    """Return the mean and the cosines up to the cut-off, as orthonormal columns."""
    orders = np.arange(min(int(2 * run.scans * run.tr_s * high_pass_hz) + 1, run.scans))
    cosines = np.cos(np.pi * np.outer(np.arange(run.scans) + 0.5, orders) / run.scans)
    return cosines / np.linalg.norm(cosines, axis=0)


def nuisance_regressors(run: Run, high_pass_hz: float, censored: Iterable[int] = ()) -> Floats:
    """Return an orthonormal basis of the mean, the cosines up to the cut-off, the confounds and the censored scans."""
    kept, redundant = _cosines(run, high_pass_hz), []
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
    late, early = int(np.sum(onsets >= length_s)), int(np.sum(onsets + events.durations_s < -_RESPONSE_S))
    if late + early > len(onsets) / 2:
        cause = f"the onsets run from {onsets.min():g} to {onsets.max():g} s, but the run lasts {length_s:g} s"
        if 10 * length_s < onsets.max() <= 1100 * length_s:
            raise InputError(f"{cause}: they look like milliseconds", 'Give seconds, or use `time_unit="ms"`')
        raise InputError(cause, "Check the TR (`tr`), and that the events count from this run's start (`onset_shift`)")
    if late:
        cause = f"{late} of {len(onsets)} events start after the run's end at {length_s:g} s"
        if late > max(len(onsets) / 10, 1) or onsets.max() > length_s + _RESPONSE_S:
            remedy = "Check the TR (`tr`), the events' unit (`time_unit`), and that these are this run's events"
            refuse("run-shorter-than-events", f"{cause}, the last at {onsets.max():g} s", remedy)
        else:
            warn("events-after-run", f"{cause} and were ignored; check the TR.")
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
    norms = np.linalg.norm(raw, axis=0)
    order = sorted(range(len(conditions)), key=lambda k: bool(_BASELINE.fullmatch(conditions[k])))
    scaled = cleared / np.where(norms < 1e-9, np.inf, norms)
    kept = [order[k] for k in _independent_columns(scaled[:, order])]
    dependent = [k for k in order if k not in kept]
    if not dependent:
        return {}
    left_out: dict[str, dict[str, float]] = {}
    reasons = []
    for k, weights in zip(dependent, np.linalg.lstsq(scaled[:, kept], scaled[:, dependent], rcond=None)[0].T):
        parts = {conditions[j]: w * norms[k] / norms[j] for j, w in zip(kept, weights) if abs(w) > 1e-4}
        if parts:
            how = "are relative to it" if max(parts.values()) < 0 else "take in its response"
            reason = f"it is collinear with {abbreviate(list(parts))}, whose levels now {how}"
        elif norms[k] < 1e-9:
            reason = "no response to it falls within a run"
        else:
            reason = "it is collinear with the drift or the confounds"
        left_out[conditions[k]] = parts
        reasons.append((conditions[k], reason))
    if not kept:
        cause = "; ".join(f"{name} cannot be estimated, since {reason}" for name, reason in reasons[:6])
        raise DesignError(cause, "Check the onsets and amplitudes, or drop the confound that repeats them")
    for name, reason in reasons:
        warn("condition-not-estimable", f"The condition {name} cannot be estimated and was left out: {reason}.", [name])
    return left_out


def _independent_columns(columns: Floats) -> list[int]:
    """Return the columns that add something to those before them, by Gram-Schmidt."""
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))  # has the columns' lengths and angles, in fewer rows
    count = columns.shape[1]
    if np.count_nonzero(np.abs(np.diag(triangle)) >= _DEPENDENT) == count:
        return list(range(count))
    basis, kept = np.empty((count, len(triangle))), list[int]()
    for k, column in enumerate(triangle.T):
        earlier = basis[: len(kept)].T
        rest = project_out(earlier, project_out(earlier, column))
        if np.linalg.norm(rest) >= _DEPENDENT:
            basis[len(kept)] = rest / np.linalg.norm(rest)
            kept.append(k)
    return kept
