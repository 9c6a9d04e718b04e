"""Divide the brain into connected parcels that each share an HRF."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.hemo.glm.evidence import evidence_table
from brainform.hemo.glm.features import Glm, glm_of
from brainform.hemo.glm.model import Model, ModelOptions
from brainform.hemo.glm.noise import redundancy
from brainform.hemo.glm.onset_check import check_timing
from brainform.hemo.parcellation.territories import find_territories
from brainform.hemo.run import Run
from brainform.hemo.space import Space
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, note, warn
from brainform.utils.errors import InputError
from brainform.utils.options import option
from brainform.utils.runtime import runtime

_RIDGE = 0.01  # added to the mixture's variances, as a share of each feature's variance over the mask
_SLOW_WITHOUT_PENALTY = 10_000


@dataclass(frozen=True)
class ParcellateOptions(ModelOptions):
    """The options of `parcellate`."""

    parcels: int | str = option(
        "auto", "how many parcels; auto chooses by evidence", kind=int, low=1, choices=("auto",)
    )
    method: str = option(
        "evidence",
        "evidence for a shared HRF, the paper's mixture, or spatial Ward",
        choices=("evidence", "igmm", "ward"),
    )
    size_penalty: bool = option(True, "for igmm: add the merged parcel's size to the cost, as its authors' code does")
    seed: int = option(0, "for the evidence method's sampler", low=0, high=2**31 - 1)


@dataclass(frozen=True, eq=False)
class Parcellation(HasDiagnostics):
    """`labels` is a map: 0 outside the mask, then 1 to `count`."""

    labels: Ints
    count: int
    glm: Glm


@carries_diagnostics
def parcellate(
    runs: Run | Sequence[Run],
    options: ParcellateOptions | None = None,
    *,
    mask: Array | None = None,
    surface: Surface | None = None,
) -> Parcellation:
    """Find hemodynamic territories in a volume or, given its `surface`, on a cortex. With no `mask`, one is computed.

    Warns when series are left out, when the onsets seem mistimed, and when the mask has more pieces than the
    parcels asked for; each piece then gets one.

    Raises:
        InputError: the runs, mask and surface do not fit together, the design cannot be estimated, or there are
            more parcels than voxels.
    """
    options = options or ParcellateOptions()
    model = Model(runs, mask, surface, options)
    space, asked = model.space, None if options.parcels == "auto" else int(options.parcels)
    if asked and asked > space.count:
        raise InputError(f"{asked} parcels were asked of {space.count} usable series", "Ask for fewer (--parcels)")
    check_timing(model)
    glm = glm_of(model)
    if options.method == "evidence" or not asked:
        shared = redundancy(model.neighbour_correlation, space)
        labels = find_territories(evidence_table(model), space, asked, shared, options.seed)
    if options.method != "evidence":
        count, features = asked or int(labels.max()) + 1, glm.features[space.mask].astype(float)
        if options.method == "ward":
            labels = _kernels.hemo.merge_ward(features, space.edges, count, runtime())
        else:
            labels = _merge_igmm(features, glm.weights[space.mask], space, count, options.size_penalty)
    count = int(labels.max()) + 1
    if asked and count > asked:
        note(
            "mask-in-pieces",
            f"The mask is in {count} pieces and a parcel is always connected, "
            f"so there are {count} parcels, not {asked}.",
        )
    return Parcellation(space.spread(labels + 1), count, glm)


def _merge_igmm(features: Floats, weights: Floats, space: Space, count: int, size_penalty: bool) -> Ints:
    if not size_penalty and space.count > _SLOW_WITHOUT_PENALTY:
        warn(
            "slow-method",
            "Without its size penalty, igmm grows one huge parcel and may take hours on this many voxels.",
        )
    standard = (features - features.mean(axis=0)) / np.maximum(features.std(axis=0), 1e-300)
    return _kernels.hemo.merge_igmm(standard, weights, space.edges, count, _RIDGE, float(size_penalty), runtime())
