"""Colours for labels."""

from __future__ import annotations

import numpy as np

from brainform.shared import Ints


def distinct_colours(count: int) -> Ints:
    """(count, 3), from 0 to 255: grey, then light colours of which no two in the first two million are equal."""
    codes = np.arange(count, dtype=np.int64) * 1_296_151 % 2**21  # an odd factor, so a permutation
    colours = 112 + (codes[:, None] >> np.array([0, 7, 14])) % 128
    colours[0] = 240
    return colours
