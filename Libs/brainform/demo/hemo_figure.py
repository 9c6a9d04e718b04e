"""A result on one synthetic slice, beside its truth."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.datasets.simulated_bold import Brain
from brainform.hemo.hrf import TIMES_S
from brainform.plotting.axes import new_figure
from brainform.utils.arrays import Floats, Ints


def against_truth_figure(brain: Brain, parcels: Ints, hrfs: Floats, levels: Floats) -> Any:
    """Draw the truth above the estimate. A parcel takes the colour of the territory that it overlaps most."""
    figure, panels = new_figure(
        2, 3, "HemoParcel on a synthetic BOLD run: the truth above, the estimate below", (4.2, 3.4)
    )
    nearest = np.array([np.bincount(brain.territories[parcels == k + 1]).argmax() - 1 for k in range(len(hrfs))])
    rows = (
        ("True", "territories", brain.territories, np.arange(len(brain.hrfs)), brain.hrfs, brain.levels[..., 0]),
        ("Estimated", "parcels", parcels, nearest, hrfs, levels),
    )
    limit = np.abs(brain.levels).max()
    for (left, middle, right), (kind, noun, labels, colours, curves, values) in zip(panels.reshape(2, 3), rows):
        left.imshow(colours[labels[..., 0].T - 1], cmap="tab10", vmin=-0.5, vmax=9.5, origin="lower")
        for k, curve in enumerate(curves):
            left.contour(
                labels[..., 0].T.repeat(4, 0).repeat(4, 1) == k + 1,
                [0.5],
                colors="white",
                linewidths=1,
                origin="lower",
                extent=left.images[0].get_extent(),
            )
            middle.plot(TIMES_S, curve, color=f"C{colours[k]}")
        left.set(title=f"{kind} {noun}", xticks=[], yticks=[])
        middle.set(title=f"{kind} HRFs", xlabel="time after the event (s)", xlim=(0, 25), ylim=(-0.4, 1.1))
        shown = right.imshow(values[..., 0].T, cmap="RdBu_r", vmin=-limit, vmax=limit, origin="lower")
        right.set(title=f"{kind} response levels", xticks=[], yticks=[])
        figure.colorbar(shown, ax=right, label="% signal change")
    return figure
