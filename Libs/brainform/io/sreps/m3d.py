"""Pablo's .m3d: nested `name { ... }` blocks of `key = value;` entries. Its coordinates are taken as LPS."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.files import LPS_FLIP
from brainform.io.text import read_text
from brainform.srep.rectangular import border_nodes, from_rectangular
from brainform.srep.representation import SRep
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError


def _parse(text: str) -> dict[str, Any]:
    blocks: list[dict[str, Any]] = [{}]
    parts = re.split(r"([{};])", text)
    for words, mark in zip(parts[::2], parts[1::2]):
        key, _, value = "".join(words.split()).partition("=")
        if mark == "{":
            blocks.append(blocks[-1].setdefault(key, {}))
        elif mark == ";":
            blocks[-1][key] = value
        elif len(blocks) > 1:
            blocks.pop()
    if len(blocks) > 1:
        raise InputError("the file is cut short", "Copy or export it again")
    return blocks[0]


def _spoke(primitive: dict[str, str], k: int) -> Floats:
    base = [float(primitive[axis]) for axis in "xyz"]
    return LPS_FLIP * [base, [float(primitive[f"r[{k}]"]) * float(primitive[f"u{axis}[{k}]"]) for axis in "xyz"]]


def read_m3d(path: Path) -> SRep:
    """Read a model with one quad figure, and resample it on lines and steps."""
    try:
        model = _parse(read_text(path))["model"]
        if "figure[1]" in model:
            raise InputError("the model has several figures", "Save the one that you want in a file of its own")
        figure = model["figure[0]"]
        rows, columns = int(figure["numRows"]), int(figure["numColumns"])
        nodes = [[figure[f"primitive[{row}][{column}]"] for column in range(columns)] for row in range(rows)]
        up, down = (np.moveaxis(np.array([[_spoke(n, k) for n in row] for row in nodes]), 2, 0) for k in (0, 1))
        crest = np.stack([_spoke(nodes[row][column], 2) for row, column in border_nodes(rows, columns)], axis=1)
    except KeyError as error:
        raise InputError(
            f"this is not a whole quad figure: it lacks {error}", "Check that it is the right file"
        ) from error
    if np.abs(up[0]).max() <= 1:
        warn(
            "unit-cube-coordinates",
            f"{path.name} is in unit-cube coordinates, which are kept: it will not line up with its scan",
            [path.name],
        )
    return from_rectangular(up, down, crest)
