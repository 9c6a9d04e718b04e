"""The table of the topological defects that were corrected."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from brainform.io.tables.writer import write_rows
from brainform.mesh.defects import Defect
from brainform.utils.space import UNKNOWN, Space


def defect_table(
    defects: Sequence[tuple[str | None, Defect]], size: str, space: Space = UNKNOWN
) -> tuple[list[str], list[tuple[object, ...]]]:
    """Return the header and rows for pairs of a hemisphere's prefix and a defect, sorted by decreasing size.

    `size` names the column of sizes, and `space` is that of the coordinates.
    """
    ordered = sorted(defects, key=lambda pair: -pair[1].size)
    rows = [(prefix, defect.action, *defect.centre.round(1), defect.size, space.name) for prefix, defect in ordered]
    return ["hemi", "action", "r_mm", "a_mm", "s_mm", size, "space"], rows


def write_defects(path: Path, defects: Sequence[tuple[str | None, Defect]], size: str, space: Space = UNKNOWN) -> None:
    """Write `defect_table` as CSV or TSV."""
    write_rows(path, *defect_table(defects, size, space))
