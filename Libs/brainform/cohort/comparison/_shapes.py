"""Comparing the subjects' s-reps."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.cohort.comparison._cohort import Cohort
from brainform.io.sreps import read_any_srep, write_srep
from brainform.io.surfaces import write_polydata
from brainform.io.tables import write_rows, write_table
from brainform.report import MODES, Shapes
from brainform.shared import Floats, InputError, blame, listed, warn
from brainform.srep import SRep, measure
from brainform.srep.shared import of_the_other_side, spoke_table
from brainform.stats import PermutationOptions, align_sreps, compare_sreps, shape_space


def read_sreps(cohort: Cohort) -> list[SRep]:
    """Refined ones before fitted ones, and the input of srep-measure failing those. Empty if there are none."""
    names = sorted(
        cohort.shared_names("*.srep.json") or cohort.shared_names("*.xml"), key=lambda name: "refined" not in name
    )
    if len(names) > 1:
        warn(f"the subjects have several s-reps; {names[0]} was compared")
    if names:
        paths = cohort.files(names[0]) or []
    else:
        paths = [cohort.recorded_input(k, "srep") for k in range(len(cohort.ids)) if cohort.has_input("srep")]
    sreps = [read_any_srep(path) for path in paths]
    solids = [each for each in sreps if isinstance(each, SRep)]
    if len(solids) < len(sreps):
        warn("2D s-reps are not compared spoke by spoke; `batch srep-measure` gives their sizes")
        return []
    grids = [each.bases.shape for each in solids]
    for path, each in zip(paths, solids):
        if each.bases.shape != (usual := max(dict.fromkeys(grids), key=grids.count)):
            cause = f"its grid of {each.lines} lines and {each.steps} steps is not that of {paths[grids.index(usual)]}"
            raise InputError(cause, "Fit them all with the same --lines and --steps", path)
    if solids and (others := [name for name, other in zip(cohort.ids, of_the_other_side(solids)) if other]):
        warn(
            f"sides seem to be mixed: {listed(others)} are more like the others' mirror images, which can pass for a "
            "difference between groups. Give them `mirror` in the study's table, and run the batch again"
        )
    return solids


def sizes_of(sreps: list[SRep]) -> dict[str, Floats]:
    """Named and measured as by srep-measure."""
    rows = []
    for srep in sreps:
        sizes, thickness = measure(srep), spoke_table(srep).node_thickness_mm
        rows.append([sizes.volume_mm3, sizes.length_mm, np.nanmean(sizes.width_mm), thickness.mean()])
    return dict(zip(("volume_mm3", "length_mm", "mean_width_mm", "mean_thickness_mm"), np.array(rows).T))


def compare_shapes(folder: Path, sreps: list[SRep], cohort: Cohort, options: PermutationOptions, scale: bool) -> Shapes:
    with blame(cohort.folder):
        aligned = align_sreps(sreps, scale=scale)
    space, found = shape_space(aligned), compare_sreps(aligned, cohort.groups, cohort.covariates, options)
    write_srep(folder / "mean.srep.json", space.mean)
    for number, side in enumerate((False, True), 1):
        write_srep(folder / f"mean_{number}.srep.json", space.srep(space.scores[cohort.groups == side].mean(axis=0)))
    shapes = Shapes(space, found)
    for k in range(min(MODES, len(space.explained))):
        for name, srep in zip(("minus", "plus"), shapes.extremes(k)):
            write_srep(folder / f"mode_{k + 1}_{name}.srep.json", srep)
    numbers = range(1, len(space.explained) + 1)
    write_table(
        folder / "modes.csv", {"mode": numbers, "explained": space.explained, "sd": space.scores.std(axis=0, ddof=1)}
    )
    rows = ([name, cohort.names[int(side)], *row] for name, side, row in zip(cohort.ids, cohort.groups, space.scores))
    write_rows(folder / "scores.csv", ["id", "group", *(f"mode_{k}" for k in numbers)], rows)
    _write_spokes(folder, shapes)
    return shapes


def _write_spokes(folder: Path, shapes: Shapes) -> None:
    table = spoke_table(shapes.space.mean)
    columns: dict[str, Floats] = {}
    for name, test in shapes.tests().items():
        effects = {"difference_mm": "difference", "cohens_d": "cohens_d", "p": "p", "p_fwe": "p_fwe"}
        columns |= {f"{name}_{key}": getattr(test, field) for key, field in effects.items() if hasattr(test, field)}
    ends = np.stack([table.bases, table.bases + table.spokes], axis=1)
    tips = {f"tip_{axis}": x for axis, x in zip("ras", ends[:, 1].T)}
    write_table(folder / "spokes.csv", {"line": table.line, "step": table.step, "side": table.side, **tips, **columns})
    data = {name: np.repeat(values, 2) for name, values in columns.items()}
    write_polydata(
        folder / "spokes.vtp", ends.reshape(-1, 3), lines=np.arange(2 * len(ends)).reshape(-1, 2), point_data=data
    )
