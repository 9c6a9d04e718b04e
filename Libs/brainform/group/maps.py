"""Testing the subjects' maps, on surfaces or in images. A map's two hemispheres are one family."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from brainform.group.clusters import cluster_rows
from brainform.group.design import Design
from brainform.group.feature_tables import MOST_WRITTEN, FeatureTable
from brainform.group.features import CommonMap
from brainform.group.options import CompareOptions
from brainform.group.responses import CANONICAL_TIMES_S, mean_times
from brainform.group.spaces import MapSpace
from brainform.plotting.findings import MapFindings
from brainform.stats.effects import family_effects
from brainform.stats.permutation import FeatureSet
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, warn


@dataclass(frozen=True, eq=False)
class MapTests(MapFindings):
    """The tests of one map at each vertex or voxel."""

    space: MapSpace
    unit: str
    design: Design
    times: dict[str, Floats]  # from `mean_times`
    features: FeatureTable
    alpha: float

    @cached_property
    def clusters(self) -> list[dict[str, Any]]:
        """A row for each significant cluster. It is found on demand, once all families have been corrected together."""
        return cluster_rows(self.name, self.effects, self.space.nodes(), self.design, self.alpha)

    def columns(self) -> dict[str, Any]:
        """Return a table with a row for each vertex or voxel."""
        nodes = self.space.nodes()
        columns = {**self.space.indices(), **dict(zip(("x_mm", "y_mm", "z_mm"), nodes.places.T))}
        columns |= {"space": nodes.space, "region": nodes.regions}
        for _, suffix, test in self.design.contrasts(self.effects):
            for name, values in self.design.result_columns(test).items():
                columns[f"{suffix[1:]}.{name}" if suffix else name] = values
        return columns | self.times

    def write(self, folder: Path) -> None:
        """Write a file for each column of results, of the model's own test and of each pair's."""
        for _, suffix, test in self.design.contrasts(self.effects):
            times = {} if suffix else self.times
            self.space.write(folder, self.name + suffix, self.design.result_columns(test) | times, self.unit)


def compare_map(common: CommonMap, design: Design, options: CompareOptions) -> MapTests | None:
    """Test a map at each vertex or voxel, as one family. Return None, with a warning, if nothing can be tested."""
    name, space = common.name, common.space
    values, nodes = common.read(), space.nodes()
    times = mean_times(name, values)
    tested = values - CANONICAL_TIMES_S[name] if times and design.kind == "mean" else values
    features = FeatureSet(tested[..., None], design.model, nodes.graph if options.tfce else None)
    (effects,), _ = family_effects([features], options)
    if np.isnan(effects.p).all():
        lack = f"the {space.map_noun} {name} has no {space.node_noun}"
        warn("nothing-to-test", f"{lack} at which enough subjects have a value and they differ", [name])
        return None
    is_small = values.size <= MOST_WRITTEN
    if not is_small:
        message = f"the subjects' values of {name} are too many for a CSV file; in Python, the result has them"
        note("features-not-written", message, [name])

    def node_names() -> list[str]:
        node_name = space.nodes().name
        return [f"{name} {node_name(k)}" for k in range(len(effects.p))]

    size_name, sizes = design.effect_size(effects)
    return MapTests(
        name=name,
        effects=effects,
        size_name=size_name,
        sizes=sizes,
        means_s=times.get("group_mean"),
        display=space.display,
        space=space,
        unit=common.unit,
        design=design,
        times=times,
        features=FeatureTable(node_names, values.view if is_small else common.read, is_small),
        alpha=options.alpha,
    )
