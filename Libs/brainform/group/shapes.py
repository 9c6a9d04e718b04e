"""Testing the subjects' s-reps, in local frames and after alignment."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.group.clusters import Nodes, cluster_rows
from brainform.group.design import Design
from brainform.group.objects import align_object, object_path, tip_normals
from brainform.group.options import CompareOptions
from brainform.io.sreps.srep import write_srep
from brainform.io.surfaces.polydata import write_polydata
from brainform.io.tables.writer import write_table
from brainform.plotting.findings import MODES, ShapeFindings
from brainform.srep.representation import SRep, tip_surface
from brainform.srep.spoke_table import spoke_table
from brainform.stats.clusters import Graph
from brainform.stats.effects import Effects, estimates, family_effects
from brainform.stats.local_frames import local_features
from brainform.stats.model import pairwise_models
from brainform.stats.permutation import FeatureSet
from brainform.stats.shape_modes import ShapeSpace, shape_space
from brainform.stats.spokes import spoke_features, spoke_graph
from brainform.utils.arrays import Floats


@dataclass(frozen=True, eq=False)
class ShapeFamily:
    """The tests of one kind of feature of all objects, which are corrected together."""

    effects: dict[str, dict[str, Effects]]  # by object and by feature
    global_p: float
    clusters: list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class ShapeTests(ShapeFindings):
    """The tests and the shape space of one object."""

    aligned: dict[str, Effects]  # by feature
    design: Design
    ids: list[str]

    def spoke_columns(self, tests: Mapping[str, Effects]) -> dict[str, Any]:
        """Return a table of the local or the aligned tests, with a row for each spoke of the mean s-rep."""
        table = spoke_table(self.space.mean)
        tips = dict(zip(("tip_r", "tip_a", "tip_s"), (table.bases + table.spokes).T))
        return {"line": table.line, "step": table.step, "side": table.side, **tips, **self._result_columns(tests)}

    def mode_columns(self) -> dict[str, Any]:
        """Return a table with a row for each mode of variation."""
        explained, scores = self.space.explained, self.space.scores
        return {"mode": range(1, len(explained) + 1), "explained": explained, "sd": scores.std(axis=0, ddof=1)}

    def score_columns(self) -> dict[str, Any]:
        """Return a table of each subject's scores on the modes."""
        scores = {f"mode_{number}": values for number, values in enumerate(self.space.scores.T, 1)}
        return {"id": self.ids, "group": self.design.group_labels, **scores}

    def write(self, folder: Path) -> None:
        """Write the object's tables, its mean and extreme shapes, and models of its spokes and displacements."""
        path, space = partial(object_path, folder, self.name), self.space
        vertices, faces = self.surface.vertices, self.surface.faces
        write_polydata(path("displacement.vtp"), vertices, polygons=faces, point_data=self.displacements_mm)
        write_srep(path("mean.srep.json"), space.mean)
        for group in range(len(self.design.group_names)):
            mean_scores = space.scores[self.design.groups == group].mean(axis=0)
            write_srep(path(f"mean_{group + 1}.srep.json"), space.srep(mean_scores))
        for mode in range(min(MODES, len(space.explained))):
            for end, srep in zip(("minus", "plus"), self.extremes(mode)):
                write_srep(path(f"mode_{mode + 1}_{end}.srep.json"), srep)
        write_table(path("modes.csv"), self.mode_columns())
        write_table(path("scores.csv"), self.score_columns())

        table = spoke_table(space.mean)
        ends = np.stack([table.bases, table.bases + table.spokes], axis=1).reshape(-1, 3)
        for stem, tests in (("local", self.local), ("spokes", self.aligned)):
            write_table(path(f"{stem}.csv"), self.spoke_columns(tests))
            at_ends = {name: np.repeat(values, 2) for name, values in self._result_columns(tests).items()}
            write_polydata(path(f"{stem}.vtp"), ends, lines=np.arange(len(ends)).reshape(-1, 2), point_data=at_ends)

    def _result_columns(self, tests: Mapping[str, Effects]) -> dict[str, Floats]:
        columns = {}
        for feature, effects in tests.items():
            for _, suffix, test in self.design.contrasts(effects):
                for name, values in self.design.result_columns(test).items():
                    if np.isfinite(values).any() and name not in ("hedges_g", "t", "F"):
                        unit = "_mm" if name in ("difference", "slope", "interaction") else ""
                        columns[f"{feature}{suffix}_{name}{unit}"] = values
        return columns


def compare_shapes(
    objects: Mapping[str, list[SRep]], ids: list[str], design: Design, options: CompareOptions
) -> tuple[list[ShapeTests], dict[str, ShapeFamily]]:
    """Test the objects. Return each one's results, and the two families by their keys in the summary.

    The local features of all objects are one family, and those that need alignment are another.
    """
    aligned = {name: align_object(sreps, options.scale) for name, sreps in objects.items()}
    spaces = {name: shape_space(sreps) for name, sreps in aligned.items()}
    local = _test_family(local_features, aligned, spaces, design, options)
    spokes = _test_family(spoke_features, aligned, spaces, design, options)
    results = [
        ShapeTests(
            name=name,
            space=space,
            local=local.effects[name],
            size_name=design.effect_size(spokes.effects[name]["length"])[0],
            sizes={feature: design.effect_size(effects)[1] for feature, effects in local.effects[name].items()},
            surface=tip_surface(space.mean),
            displacements_mm=_displacements(aligned[name], space.mean, design),
            aligned=spokes.effects[name],
            design=design,
            ids=ids,
        )
        for name, space in spaces.items()
    ]
    return results, {"sreps": spokes, "local_frames": local}


def _test_family(
    features_of: Callable[[Sequence[SRep]], dict[str, Floats]],
    aligned: Mapping[str, Sequence[SRep]],
    spaces: Mapping[str, ShapeSpace],
    design: Design,
    options: CompareOptions,
) -> ShapeFamily:
    members, graphs = [], {}
    for name, sreps in aligned.items():
        for feature, values in features_of(sreps).items():
            graphs[name, feature] = spoke_graph(sreps[0], np.isfinite(values[0, :, 0]))
            members.append(FeatureSet(values, design.model, graphs[name, feature] if options.tfce else None))
    results, global_p = family_effects(members, options)

    by_object: dict[str, dict[str, Effects]] = {name: {} for name in aligned}
    clusters = []
    for ((name, feature), graph), effects in zip(graphs.items(), results):
        by_object[name][feature] = effects
        nodes = _spoke_nodes(spaces[name].mean, graph)
        clusters += cluster_rows(f"{name} {feature}".strip(), effects, nodes, design, options.alpha)
    return ShapeFamily(by_object, global_p, clusters)


def _spoke_nodes(mean: SRep, graph: Graph) -> Nodes:
    table = spoke_table(mean)
    return Nodes(graph, mean.tips.reshape(-1, 3), table.side, lambda k: f"line {table.line[k]}, step {table.step[k]}")


def _displacements(aligned: Sequence[SRep], mean: SRep, design: Design) -> dict[str, Floats]:
    """Return the model's effect, or each pair's, on each tip's place along the mean's outward normal."""
    heights = np.einsum("nsi,si->ns", [srep.tips.reshape(-1, 3) for srep in aligned], tip_normals(mean))[..., None]
    models = {f"{design.pair_name(pair)} mm": model for pair, model in pairwise_models(design.model).items()}
    models = models or {"displacement_mm": design.model}
    displacements = {name: estimates(FeatureSet(heights, model))[0] for name, model in models.items()}
    return {name: values for name, values in displacements.items() if np.isfinite(values).all()}
