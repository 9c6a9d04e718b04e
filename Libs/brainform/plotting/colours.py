"""Colours for labels and for values."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Floats, Ints


def distinct_colours(count: int) -> Ints:
    """Return (count, 3) colours from 0 to 255: grey, then light ones that do not repeat within two million."""
    codes = np.arange(count, dtype=np.int64) * 1_296_151 % 2**21  # an odd factor, so a permutation
    colours = 112 + (codes[:, None] >> np.array([0, 7, 14])) % 128
    colours[0] = 240
    return colours


def ramp(name: str, shares: Floats) -> Floats:
    """Return RGB for each share from 0 to 1, in one of matplotlib's colour maps."""
    from matplotlib import colormaps

    return colormaps[name](shares.clip(0, 1))[:, :3]
