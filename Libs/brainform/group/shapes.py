"""Comparing the subjects' s-reps."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.group.clusters import cluster_rows, with_pairs
from brainform.group.cohort import Cohort
from brainform.group.question import Question
from brainform.io.sreps.srep import write_srep
from brainform.io.surfaces.polydata import write_polydata
from brainform.io.tables.writer import write_rows, write_table
from brainform.plotting.findings import MODES, ShapeFindings, Shapes
from brainform.srep.quality import signed_distances
from brainform.srep.representation import SRep, implied_boundary, tip_surface
from brainform.srep.spoke_table import spoke_table
from brainform.stats.effects import Effects, estimates, family_effects
from brainform.stats.local_frames import local_features
from brainform.stats.model import pairs_of
from brainform.stats.permutation import Member, PermutationOptions
from brainform.stats.shape_modes import align_sreps, shape_space
from brainform.stats.spokes import spoke_features, spoke_graph
from brainform.utils.arrays import Floats
from brainform.utils.errors import error_context


def tip_normals(srep: SRep) -> Floats:
    return signed_distances(implied_boundary(srep), srep.tips)[1]


def compare_shapes(
    folder: Path,
    objects: Mapping[str, list[SRep]],
    cohort: Cohort,
    question: Question,
    options: PermutationOptions,
    scale: bool,
    alpha: float,
    tfce: bool,
) -> ShapeFindings:
    """The local features of all objects are one family, and those that need alignment another."""
    with error_context(cohort.folder):
        aligned = {name: align_sreps(sreps, scale=scale) for name, sreps in objects.items()}
    spaces = {name: shape_space(each) for name, each in aligned.items()}
    tests: dict[str, list[dict[str, Effects]]] = {name: [{}, {}] for name in objects}
    global_ps, clusters = [], list[list[dict[str, Any]]]([[], []])
    for k, describe in enumerate((local_features, spoke_features)):
        features = {(name, key): x for name, each in aligned.items() for key, x in describe(each).items()}
        graphs = [spoke_graph(aligned[name][0], np.isfinite(x[0, :, 0])) for (name, _), x in features.items()]
        family = [Member(x, question.model, graph if tfce else None) for x, graph in zip(features.values(), graphs)]
        found, global_p = family_effects(family, options)
        global_ps.append(global_p)
        for (name, key), each, graph in zip(features, found, graphs):
            tests[name][k][key], table = each, spoke_table(mean := spaces[name].mean)
            peaks = np.array([f"line {line}, step {step}" for line, step in zip(table.line, table.step)], object)
            title, tips = f"{name} {key}".strip(), mean.tips.reshape(-1, 3)
            clusters[k] += cluster_rows(title, each, question, alpha, graph, tips, peaks, table.side)
    shapes = []
    for name, space in spaces.items():
        (local, spokes), path = tests[name], partial(object_path, folder, name)
        moves, surface = _displacements(aligned[name], space.mean, question), tip_surface(space.mean)
        write_polydata(path("displacement.vtp"), surface.vertices, polygons=surface.faces, point_data=moves)
        sizes = {key: question.size(each)[1] for key, each in (local | spokes).items()}
        shapes.append(Shapes(name, space, local, spokes, question.size(spokes["length"])[0], sizes, surface, moves))
        _write_space(path, shapes[-1], cohort, question)
        for stem, found_here in (("local", local), ("spokes", spokes)):
            _write_spokes(path(stem), space.mean, found_here, question)
    return ShapeFindings(shapes, global_ps[0], global_ps[1], *clusters)


def object_path(folder: Path, name: str, file: str) -> Path:
    return folder / (f"{name}.{file}" if name else file)


def _displacements(aligned: Sequence[SRep], mean: SRep, question: Question) -> dict[str, Floats]:
    """The model's effect on each tip's place along the normal, or each pair's; positive outwards."""
    heights = np.einsum("nsi,si->ns", [each.tips.reshape(-1, 3) for each in aligned], tip_normals(mean))[..., None]
    models = {f"{question.pair_name(pair)} mm": model for pair, model in pairs_of(question.model).items()}
    found = {
        name: estimates(Member(heights, x))[0] for name, x in (models or {"displacement_mm": question.model}).items()
    }
    return {name: values for name, values in found.items() if np.isfinite(values).all()}


def _write_space(path: Callable[[str], Path], shapes: Shapes, cohort: Cohort, question: Question) -> None:
    space = shapes.space
    write_srep(path("mean.srep.json"), space.mean)
    for k in range(len(question.names)):
        write_srep(path(f"mean_{k + 1}.srep.json"), space.srep(space.scores[question.groups == k].mean(axis=0)))
    for k in range(min(MODES, len(space.explained))):
        for end, srep in zip(("minus", "plus"), shapes.extremes(k)):
            write_srep(path(f"mode_{k + 1}_{end}.srep.json"), srep)
    numbers = range(1, len(space.explained) + 1)
    write_table(
        path("modes.csv"), {"mode": numbers, "explained": space.explained, "sd": space.scores.std(axis=0, ddof=1)}
    )
    groups = [question.names[k] if question.names else "" for k in question.groups]
    rows = ([name, group, *row] for name, group, row in zip(cohort.ids, groups, space.scores))
    write_rows(path("scores.csv"), ["id", "group", *(f"mode_{k}" for k in numbers)], rows)


def _write_spokes(stem: Path, mean: SRep, tests: Mapping[str, Effects], question: Question) -> None:
    table = spoke_table(mean)
    columns: dict[str, Floats] = {}
    for name, found in tests.items():
        for _, suffix, each in with_pairs(found, question):
            for key, values in question.told(each).items():
                if np.isfinite(values).any() and key not in ("hedges_g", "t", "F"):
                    unit = "_mm" * (key in ("difference", "slope", "interaction"))
                    columns[f"{name}{suffix}_{key}{unit}"] = values
    # The columns of the first release keep their places.
    columns = dict(
        sorted(columns.items(), key=lambda item: item[0].endswith(("_fdr", "_tfce", "robust_t", "robust_F")))
    )
    ends = np.stack([table.bases, table.bases + table.spokes], axis=1)
    tips = {f"tip_{axis}": x for axis, x in zip("ras", ends[:, 1].T)}
    write_table(Path(f"{stem}.csv"), {"line": table.line, "step": table.step, "side": table.side, **tips, **columns})
    data, lines = {name: np.repeat(x, 2) for name, x in columns.items()}, np.arange(2 * len(ends)).reshape(-1, 2)
    write_polydata(Path(f"{stem}.vtp"), ends.reshape(-1, 3), lines=lines, point_data=data)
