"""The first scans of a run, which are too bright until the magnetisation has settled."""

from __future__ import annotations

import math

import numpy as np

from brainform.hemo.glm.noise import evenly_spaced
from brainform.hemo.glm.series import Series
from brainform.hemo.run import Run
from brainform.utils.arrays import Ints
from brainform.utils.diagnostics import note

_SETTLED_S = 10.0
_LEAST_PERCENT, _LEAST_DEVIATIONS = 0.5, 6
_SAMPLE = 2000


def flagged_scans(run: Run) -> Ints:
    """Return the scans that a spike regressor among the confounds censors."""
    return np.unique([np.flatnonzero(v)[0] for v in run.confounds.values() if np.count_nonzero(v) == 1]).astype(int)


def bright_scans(run: Run, series: Series, percent: bool, name: str) -> Ints:
    """Return the first scans that are not at steady state and that no confound censors, and note them."""
    voxels, settled = (
        evenly_spaced(len(series.rows), _SAMPLE),
        min(max(math.ceil(_SETTLED_S / run.tr_s), 3), run.scans // 3),
    )
    # Most voxels must agree, so that a response to the first event is not taken for this.
    values = series.values[series.rows[voxels], : settled + 50] * series.scales[voxels, None]
    course = np.median(values - np.median(values[:, settled : settled + 20], axis=1, keepdims=True), axis=0)
    spread = 1.4826 * np.median(np.abs(course[settled:] - np.median(course[settled:])))
    limit = max(_LEAST_DEVIATIONS * spread, 1.5 * course[settled:].max(), _LEAST_PERCENT if percent else 0.0)
    count = int(np.argmin(np.r_[course[:settled] > limit, False]))
    unflagged = np.setdiff1d(np.arange(count), flagged_scans(run))
    if len(unflagged):
        sizes = f" ({', '.join(f'{value:.2g}' for value in course[:count])}%)" if percent else ""
        scans, verb = ("first scan is", "was") if count == 1 else (f"first {count} scans are", "were")
        note(
            "non-steady-state",
            f"The {scans} too bright in {name}{sizes}, as before a steady state, and {verb} censored.",
            [name],
        )
    return unflagged
