"""Testing the subjects' s-reps, in local frames and after alignment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.group.clusters import Nodes, cluster_rows
from brainform.group.design import Design
from brainform.group.feature_tables import FeatureTable, table_of
from brainform.group.objects import ObjectSReps, align_object, object_path, tip_normals
from brainform.group.options import CompareOptions
from brainform.io.sreps.srep import write_srep
from brainform.io.surfaces.polydata import write_polydata
from brainform.io.tables.writer import write_table
from brainform.plotting.findings import MODES, ShapeFindings
from brainform.srep.representation import SRep, tip_surface
from brainform.srep.spoke_table import spoke_table
from brainform.stats.clusters import Graph, mesh_graph
from brainform.stats.effects import Effects, family_effects
from brainform.stats.local_frames import local_features
from brainform.stats.permutation import FeatureSet
from brainform.stats.shape_modes import ShapeSpace, shape_space
from brainform.stats.spokes import spoke_features, spoke_graph
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn

_SPACE = "mean s-rep"  # in which the places of spokes are given


@dataclass(frozen=True, eq=False)
class ShapeFamily:
    """The tests of one kind of feature of all objects, which are corrected together."""

    effects: dict[str, dict[str, Effects]]  # by object and by feature
    global_p: float
    nodes: dict[tuple[str, str], Nodes]  # by the same
    design: Design
    alpha: float

    @property
    def tests(self) -> list[Effects]:
        """The effects on every feature of every object."""
        return [effects for features in self.effects.values() for effects in features.values()]

    @cached_property
    def clusters(self) -> list[dict[str, Any]]:
        """A row for each significant cluster. It is found on demand, once all families have been corrected together."""
        rows = []
        for (name, feature), nodes in self.nodes.items():
            effects = self.effects[name][feature]
            rows += cluster_rows(f"{name} {feature}".strip(), effects, nodes, self.design, self.alpha)
        return rows


@dataclass(frozen=True, eq=False)
class ShapeTests(ShapeFindings):
    """The tests and the shape space of one object."""

    aligned: dict[str, Effects]  # by feature
    design: Design
    ids: list[str]  # of those who have the object
    displacement: Effects  # of each tip, along the mean's outward normal
    features: dict[str, FeatureTable]  # local, spokes and displacement

    def spoke_columns(self, tests: Mapping[str, Effects]) -> dict[str, Any]:
        """Return a table of the local or the aligned tests, with a row for each spoke of the mean s-rep."""
        table = spoke_table(self.space.mean)
        tips = dict(zip(("tip_r", "tip_a", "tip_s"), (table.bases + table.spokes).T))
        tips["space"] = [_SPACE] * len(table.line)
        return {"line": table.line, "step": table.step, "side": table.side, **tips, **self._result_columns(tests)}

    def mode_columns(self) -> dict[str, Any]:
        """Return a table with a row for each mode of variation."""
        explained, scores = self.space.explained, self.space.scores
        return {"mode": range(1, len(explained) + 1), "explained": explained, "sd": scores.std(axis=0, ddof=1)}

    def score_columns(self) -> dict[str, Any]:
        """Return a table of each subject's scores on the modes."""
        scores = {f"mode_{number}": values for number, values in enumerate(self.space.scores.T, 1)}
        groups = [label for label, has_it in zip(self.design.group_labels, self.present) if has_it]
        return {"id": self.ids, "group": groups, **scores}

    def write(self, folder: Path) -> None:
        """Write the object's tables, its mean and extreme shapes, and models of its spokes and displacements."""
        path, space = partial(object_path, folder, self.name), self.space
        vertices, faces = self.surface.vertices, self.surface.faces
        tests = self.design.result_columns(self.displacement)
        tested = {name: values for name, values in tests.items() if name.startswith("p_")}
        write_polydata(path("displacement.vtp"), vertices, polygons=faces, point_data=self.displacements_mm | tested)
        write_srep(path("mean.srep.json"), space.mean)
        groups = self.design.groups[self.present]
        for group in np.unique(groups) if self.design.group_names else ():
            mean_scores = space.scores[groups == group].mean(axis=0)
            write_srep(path(f"mean_{group + 1}.srep.json"), space.srep(mean_scores))
        for mode in range(min(MODES, len(space.explained))):
            for end, srep in zip(("minus", "plus"), self.extremes(mode)):
                write_srep(path(f"mode_{mode + 1}_{end}.srep.json"), srep)
        write_table(path("modes.csv"), self.mode_columns())
        write_table(path("scores.csv"), self.score_columns())

        table = spoke_table(space.mean)
        ends = np.stack([table.bases, table.bases + table.spokes], axis=1).reshape(-1, 3)
        for stem, effects in (("local", self.local), ("spokes", self.aligned)):
            write_table(path(f"{stem}.csv"), self.spoke_columns(effects))
            at_ends = {name: np.repeat(values, 2) for name, values in self._result_columns(effects).items()}
            write_polydata(path(f"{stem}.vtp"), ends, lines=np.arange(len(ends)).reshape(-1, 2), point_data=at_ends)

    def _result_columns(self, tests: Mapping[str, Effects]) -> dict[str, Floats]:
        columns = {}
        for feature, effects in tests.items():
            for _, suffix, test in self.design.contrasts(effects):
                for name, values in self.design.result_columns(test).items():
                    if np.isfinite(values).any() and name not in ("hedges_g", "t", "F", "n"):
                        unit = "_mm" if name in ("difference", "slope", "interaction") else ""
                        columns[f"{feature}{suffix}_{name}{unit}"] = values
        return columns | {"n": np.full(len(self.displacement.n), len(self.ids), float)}


def compare_shapes(
    objects: Mapping[str, ObjectSReps], ids: list[str], design: Design, options: CompareOptions
) -> tuple[list[ShapeTests], dict[str, ShapeFamily]]:
    """Test the objects. Return each one's results, and the three families by their keys in the summary.

    The local features of all objects are one family, those that need alignment are another, and the displacements of
    their boundaries are a third.
    """
    spaces, features = {}, dict[str, dict[str, dict[str, Floats]]](spokes={}, local={}, displacement={})
    for name, each in objects.items():
        aligned = align_object(each.sreps, options.scale)
        spaces[name] = shape_space(aligned)
        heights = np.einsum("nsi,si->ns", [x.tips.reshape(-1, 3) for x in aligned], tip_normals(spaces[name].mean))
        own = spoke_features(aligned), local_features(aligned), {"displacement": heights[..., None]}
        for by_object, kinds in zip(features.values(), own):
            by_object[name] = {feature: each.spread(values) for feature, values in kinds.items()}
    spokes, local, moves = (_test_family(family, spaces, design, options) for family in features.values())

    results = []
    for name, space in spaces.items():
        displacement, present = moves.effects[name]["displacement"], objects[name].present
        if np.isnan(displacement.p).all():
            warn("nothing-to-test", f"too few subjects have {name or 'an s-rep'} for its shape to be tested", [name])
            continue
        results.append(
            ShapeTests(
                name=name,
                space=space,
                present=present,
                local=local.effects[name],
                size_name=design.effect_size(displacement)[0],
                sizes={feature: design.effect_size(effects)[1] for feature, effects in local.effects[name].items()},
                surface=tip_surface(space.mean),
                displacements_mm=_displacements(displacement, design),
                aligned=spokes.effects[name],
                design=design,
                ids=[subject for subject, has_it in zip(ids, present) if has_it],
                displacement=displacement,
                features={stem: _feature_table(by_object[name]) for stem, by_object in features.items()},
            )
        )
    return results, {"sreps": spokes, "local_frames": local, "displacement": moves} if results else {}


def _test_family(
    features: Mapping[str, Mapping[str, Floats]],
    spaces: Mapping[str, ShapeSpace],
    design: Design,
    options: CompareOptions,
) -> ShapeFamily:
    """Test features, which are given by object and by kind, as one family."""
    members, nodes = [], {}
    for name, kinds in features.items():
        mean = spaces[name].mean
        for feature, values in kinds.items():
            if feature == "displacement":
                graph = mesh_graph([tip_surface(mean)])
            else:
                graph = spoke_graph(mean, np.isfinite(values[..., 0]).sum(axis=0) > 0)
            nodes[name, feature] = _spoke_nodes(mean, graph)
            members.append(FeatureSet(values, design.model, graph if options.tfce else None))
    results, global_p = family_effects(members, options)
    by_object: dict[str, dict[str, Effects]] = {name: {} for name in features}
    for (name, feature), effects in zip(nodes, results):
        by_object[name][feature] = effects
    return ShapeFamily(by_object, global_p, nodes, design, options.alpha)


def _spoke_nodes(mean: SRep, graph: Graph) -> Nodes:
    table, places = spoke_table(mean), mean.tips.reshape(-1, 3)
    return Nodes(graph, places, table.side, lambda k: f"line {table.line[k]}, step {table.step[k]}", _SPACE)


def _displacements(effects: Effects, design: Design) -> dict[str, Floats]:
    """Return the model's effect, or each pair's, on each tip's place along the mean's outward normal."""
    displacements = {f"{design.pair_name(pair)} mm": own.effect for pair, own in effects.pairs.items()}
    displacements = displacements or {"displacement_mm": effects.effect}
    return {name: values for name, values in displacements.items() if np.isfinite(values).all()}


def _feature_table(kinds: Mapping[str, Floats]) -> FeatureTable:
    """Return a column for each feature of each spoke, by its row in the tests from 0, and for each dimension."""
    columns = {}
    for feature, values in kinds.items():
        for spoke in np.flatnonzero(np.isfinite(values[..., 0]).any(axis=0)):
            for axis in range(values.shape[2]):
                columns[f"{feature} {spoke}" + (f" {'abc'[axis]}" if values.shape[2] > 1 else "")] = values[
                    :, spoke, axis
                ]
    return table_of(columns)
