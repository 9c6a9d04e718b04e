"""Resampling older s-reps, whose nodes form rows and columns, on the grid of lines and steps."""

from __future__ import annotations

import numpy as np

from brainform.srep.representation import SRep, joined_at_spine
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError


def border_nodes(rows: int, columns: int) -> Ints:
    """Return the (row, column) of each crest spoke: along the first row from (0, 0), and on round the border."""
    moves = np.repeat([[0, 1], [1, 0], [0, -1], [-1, 0]], [columns - 1, rows - 1] * 2, axis=0)
    return np.cumsum(moves, axis=0) - moves


def _blend(corners: list[tuple[Floats, Floats]]) -> Floats:
    """Return a weighted mean of (2, ..., 3) bases and spokes that does not shorten the spokes."""
    bases, spokes = np.sum([weight[..., None] * values for weight, values in corners], axis=0)
    length = np.sum([weight * np.linalg.norm(values[1], axis=-1) for weight, values in corners], axis=0)
    return np.array([bases, spokes * (length / np.linalg.norm(spokes, axis=-1).clip(1e-300))[..., None]])


def _sample(grid: Floats, places: Floats) -> Floats:
    low = np.minimum(places.astype(int), np.array(grid.shape[1:3]) - 2)
    shares = [1 - (places - low), places - low]
    pairs = [(i, j) for i in (0, 1) for j in (0, 1)]
    return _blend(
        [(shares[i][..., 0] * shares[j][..., 1], grid[:, low[..., 0] + i, low[..., 1] + j]) for i, j in pairs]
    )


def from_rectangular(up: Floats, down: Floats, crest: Floats) -> SRep:
    """Resample a rectangular s-rep, with a line from the middle row (or the longer column) to each border node.

    `up` and `down` are (2, rows, columns, 3), and `crest` is (2, border, 3). Each holds the bases, then the spokes.
    """
    size = np.array(up.shape[1:3])
    if size.min() < 2:
        raise InputError(f"the grid is {size[0]} x {size[1]}", "Give an s-rep with at least two rows and columns")
    border, long = border_nodes(*size), int(size[1] >= size[0])
    middle = (size - 1) / 2
    place = np.arange(len(border)) + (-middle[0] if long else middle[1])  # line 0 leaves the middle of a short side
    before, past = np.floor(place).astype(int) % len(border), place % 1
    after = (before + 1) % len(border)
    rim = border[before] + past[:, None] * (border[after] - border[before])
    inset, spine = min(middle.min(), middle[long] / 2), np.tile(middle, (len(rim), 1))
    spine[:, long] = rim[:, long].clip(inset, size[long] - 1 - inset)
    places = np.linspace(spine, rim, size.min() // 2 + 1, axis=1)
    fold = _blend([(1 - past, crest[:, before]), (past, crest[:, after])])[:, :, None]
    note(
        "rectangular-srep",
        f"resampled a rectangular {size[0]} x {size[1]} s-rep on {len(rim)} lines of {size.min() // 2} steps",
    )
    return joined_at_spine(SRep(*np.concatenate([_sample(up, places), fold, _sample(down, places[:, ::-1])], axis=2)))
