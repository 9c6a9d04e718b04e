"""Finding and testing the subjects' maps, on surfaces or in images. A map's two hemispheres are one family."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Union

import numpy as np

from brainform.group.analysis import ExtraInputs
from brainform.group.clusters import cluster_rows
from brainform.group.common_grid import VoxelSpace, common_grid, read_images, single_volumes
from brainform.group.common_mesh import CommonMesh, SurfaceSpace, on_common_mesh
from brainform.group.design import Design
from brainform.group.options import CompareOptions, FeatureOptions
from brainform.group.responses import default_maps, features_to_test, mean_times
from brainform.group.sample import Sample
from brainform.group.spheres import Spheres
from brainform.plotting.findings import MapFindings
from brainform.provenance.outputs import Kind
from brainform.stats.effects import family_effects
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.text import format_list

Space = Union[SurfaceSpace, VoxelSpace]
_OVERLAY = re.compile(r"(?:(?P<hemi>[lr]h)\.)?(?P<name>.+?)(\.shape|\.func|)\.gii")
_IMAGE = re.compile(r"(?P<name>.+?)\.nii(\.gz)?")


@dataclass(frozen=True)
class MapFiles:
    """The files that every subject has, by the names of their maps."""

    overlays: dict[Hemisphere | None, dict[str, str]]
    images: dict[str, str]

    def __bool__(self) -> bool:
        """Return whether there is any file."""
        return bool(self.overlays or self.images)


@dataclass(frozen=True, eq=False)
class CommonMap:
    """One map of every subject, in a common space. It is read on demand, so that one image is in memory at a time."""

    name: str
    space: Space
    read: Callable[[], Floats]  # gives (subjects, nodes)


@dataclass(frozen=True, eq=False)
class MapTests(MapFindings):
    """The tests of one map at each vertex or voxel."""

    space: Space
    design: Design
    times: dict[str, Floats]  # from `mean_times`
    clusters: list[dict[str, Any]]

    def columns(self) -> dict[str, Any]:
        """Return a table with a row for each vertex or voxel."""
        nodes = self.space.nodes()
        columns = {**self.space.indices(), **dict(zip(("x_mm", "y_mm", "z_mm"), nodes.places.T))}
        columns["region"] = nodes.regions
        for _, suffix, test in self.design.contrasts(self.effects):
            for name, values in self.design.result_columns(test).items():
                columns[f"{suffix[1:]}.{name}" if suffix else name] = values
        return columns | self.times

    def write(self, folder: Path) -> None:
        """Write a file for each column of results, of the model's own test and of each pair's."""
        for _, suffix, test in self.design.contrasts(self.effects):
            times = {} if suffix else self.times
            self.space.write(folder, self.name + suffix, self.design.result_columns(test) | times)


def find_maps(sample: Sample, wanted: Sequence[str]) -> MapFiles:
    """Return the files of the wanted maps, or of the default ones if none is named."""
    files = MapFiles({}, {})
    if list(wanted) == ["none"]:
        return files
    overlays = list(filter(None, map(_OVERLAY.fullmatch, sample.shared_names(Kind.OVERLAY, ending=".gii"))))
    images = list(filter(None, map(_IMAGE.fullmatch, sample.shared_names(Kind.IMAGE))))
    present = sorted({match["name"] for match in overlays + images})
    if missing := [name for name in wanted if name not in present]:
        remedy = f"Choose from {format_list([*present, 'none'])}"
        raise InputError(f"the subjects have no map {missing[0]} in GIFTI or NIfTI", remedy, sample.folder)
    if not present and sample.shared_names(Kind.CIFTI):
        warn("cifti-not-compared", "CIFTI maps are not compared; analyse the runs as GIFTI or NIfTI")
    chosen = wanted or default_maps(present)
    for match in overlays:
        if match["name"] in chosen:
            files.overlays.setdefault(Hemisphere.parse(match["hemi"]), {})[match["name"]] = match.string
    files.images.update({match["name"]: match.string for match in images if match["name"] in chosen})
    return files


def common_maps(
    sample: Sample, files: MapFiles, inputs: ExtraInputs, options: FeatureOptions, rounds: int = 2
) -> list[CommonMap]:
    """Bring the maps into common spaces. Spheres that need it get `rounds` of registration to their own mean."""
    if inputs.sphere and inputs.template:
        raise InputError("`sphere` and `template` were given together", "Maps on one sphere need no template")
    if (inputs.sphere or inputs.template) and not files.overlays:
        remedy = "Leave out `sphere` and `template`"
        raise InputError("the subjects have no per-vertex maps in GIFTI", remedy, sample.folder)

    meshes: dict[str, dict[Hemisphere | None, CommonMesh]] = {}
    values: dict[str, list[Floats]] = {}
    for side, overlays in files.overlays.items():
        spheres = Spheres(sample, side, list(overlays.values()))
        mesh, stacked = on_common_mesh(spheres, inputs.sphere, inputs.template, options, rounds)
        for k, name in enumerate(overlays):
            meshes.setdefault(name, {})[side] = mesh
            values.setdefault(name, []).append(stacked[..., k])
    maps = [CommonMap(name, SurfaceSpace(parts), partial(np.hstack, values[name])) for name, parts in meshes.items()]

    if images := single_volumes(sample, files.images):
        space = common_grid(sample, next(iter(images.values())))
        if inputs.atlas:
            space = space.with_atlas(inputs.atlas, inputs.atlas_names)
        for name, file in images.items():
            maps.append(CommonMap(name, space, partial(read_images, sample, space, name, file, options.fwhm_mm)))
    return maps


def compare_map(common: CommonMap, design: Design, options: CompareOptions) -> MapTests | None:
    """Test a map at each vertex or voxel, as one family. Return None, with a warning, if nothing can be tested."""
    name, space = common.name, common.space
    values, nodes = common.read(), space.nodes()
    times = mean_times(name, values)
    features = features_to_test(name, values, design, nodes.graph if options.tfce else None)
    (effects,), _ = family_effects([features], options)
    if np.isnan(effects.p).all():
        lack = f"the {space.map_noun} {name} has no {space.node_noun}"
        warn("nothing-to-test", f"{lack} at which enough subjects have a value and they differ", [name])
        return None
    size_name, sizes = design.effect_size(effects)
    return MapTests(
        name=name,
        effects=effects,
        size_name=size_name,
        sizes=sizes,
        means_s=times.get("group_mean"),
        display=space.display,
        space=space,
        design=design,
        times=times,
        clusters=cluster_rows(name, effects, nodes, design, options.alpha),
    )
