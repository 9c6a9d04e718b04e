"""Colours for labels and for values."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Floats, Ints

# Even steps of matplotlib's colour maps, for the pages that do not load it.
_RAMPS = {
    "autumn": "ff0000 ffff00",
    "viridis": "440154 48186a 472d7b 424086 3b528b 33638d 2c728e 26828e 21918c 1fa088 28ae80 3fbc73 5ec962 84d44b "
    "addc30 d8e219 fde725",
}


def distinct_colours(count: int) -> Ints:
    """(count, 3), from 0 to 255: grey, then light colours of which no two in the first two million are equal."""
    codes = np.arange(count, dtype=np.int64) * 1_296_151 % 2**21  # an odd factor, so a permutation
    colours = 112 + (codes[:, None] >> np.array([0, 7, 14])) % 128
    colours[0] = 240
    return colours


def ramp(name: str, shares: Floats) -> Floats:
    """RGB for each share from 0 to 1, in one of matplotlib's colour maps."""
    if name not in _RAMPS:
        from matplotlib import colormaps

        return colormaps[name](shares.clip(0, 1))[:, :3]
    steps = np.frombuffer(bytes.fromhex(_RAMPS[name]), np.uint8).reshape(-1, 3) / 255
    return np.column_stack([np.interp(shares, np.linspace(0, 1, len(steps)), each) for each in steps.T])
