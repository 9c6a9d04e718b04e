"""Bringing the subjects' per-vertex maps onto one mesh."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform import morph
from brainform.group.clusters import Nodes
from brainform.group.options import FeatureOptions
from brainform.group.responses import CANONICAL_TIMES_S, activation_maps, responding
from brainform.group.spheres import FOLDED_SURFACES, Spheres, file_prefix
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.cortex import read_cortex
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.stored import read_overlay
from brainform.io.surfaces.frame import INFLATED, SPHERICAL, described, is_shaped_as
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.surface import read_surface, write_surface
from brainform.mesh.smoothing import smooth
from brainform.mesh.surface import Surface
from brainform.morph.registration.average import pulled_back
from brainform.plotting.findings import Surfaces
from brainform.provenance.outputs import Kind
from brainform.stats.clusters import mesh_graph
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map


@dataclass(frozen=True, eq=False)
class CommonMesh:
    """The mesh that the subjects' maps of one hemisphere are brought onto."""

    mesh: Surface  # a sphere, or the subjects' mean surface
    display: Surface  # the same mesh, in a shape that can be recognised
    matching: str  # how the subjects' vertices were matched, in words
    regions: Array  # each vertex's name in the first subject's atlas, or an empty string
    places: Floats  # each vertex on the first subject's surface or, without one, on the mesh


@dataclass(frozen=True, eq=False)
class SurfaceSpace:
    """The vertices of the common meshes that a map lies on, one hemisphere after the other."""

    parts: dict[Hemisphere | None, CommonMesh]
    map_noun = "map"
    node_noun = "vertex"

    @property
    def matching(self) -> str:
        """How the subjects' vertices were matched, in words."""
        return next(iter(self.parts.values())).matching

    @property
    def display(self) -> Surfaces:
        """What the map is drawn on."""
        return {side: part.display for side, part in self.parts.items()}

    def nodes(self) -> Nodes:
        """Return the vertices' graph, places, regions and names."""
        parts, indices = self.parts.values(), self.indices()
        return Nodes(
            graph=mesh_graph([part.mesh for part in parts]),
            places=np.vstack([part.places for part in parts]),
            regions=np.concatenate([part.regions for part in parts]),
            name=lambda k: f"{indices['hemi'][k]}.{indices['vertex'][k]}".lstrip("."),
        )

    def indices(self) -> dict[str, Any]:
        """Return the columns that identify each vertex in a table."""
        counts = [len(part.mesh.vertices) for part in self.parts.values()]
        sides = np.repeat([side.prefix if side else "" for side in self.parts], counts)
        return {"hemi": sides, "vertex": np.concatenate([np.arange(count) for count in counts])}

    def write(self, folder: Path, name: str, fields: Mapping[str, Floats]) -> None:
        """Write each of a map's fields as an overlay for each hemisphere, beside the meshes that they lie on."""
        start = 0
        for side, part in self.parts.items():
            prefix, stop = file_prefix(side), start + len(part.mesh.vertices)
            is_sphere = is_shaped_as(SPHERICAL, part.mesh.vertices)
            write_surface(folder / f"{prefix}common.surf.gii", part.mesh, anatomical=not is_sphere)
            if part.display is not part.mesh:
                write_surface(folder / f"{prefix}inflated.surf.gii", described(part.display, kind=INFLATED))
            for field, values in fields.items():
                write_overlay(folder / f"{prefix}{name}.{field}.shape.gii", values[start:stop], part.mesh, field)
            start = stop


def on_common_mesh(
    spheres: Spheres, sphere: Path | None, template: Path | None, options: FeatureOptions, rounds: int
) -> tuple[CommonMesh, Floats]:
    """Return a common mesh, and the smoothed maps on it as (subjects, vertices, maps), with NaN where there is none.

    Vertices are matched by the first of these that applies: a given sphere, a given template, registered spheres,
    equal triangles, and `rounds` of registration to the subjects' own mean.
    """
    if sphere:
        return _on_shared_mesh(spheres, read_checked_sphere(sphere), options.fwhm_mm, f"all lie on {sphere.name}")
    has_spheres = spheres.registered or spheres.files("sphere.surf.gii")
    mean = None if template or has_spheres else _mean_surface(spheres)
    if mean is None:
        return _on_regular_sphere(spheres, template, options, rounds)
    message = "the surfaces have the same triangles, so equal vertex numbers were taken to be the same place"
    note("matched-by-vertex-number", message)
    return _on_shared_mesh(spheres, mean, options.fwhm_mm, "by vertex number")


def _on_shared_mesh(spheres: Spheres, mesh: Surface, fwhm_mm: float, matching: str) -> tuple[CommonMesh, Floats]:
    """Read maps that already lie on one mesh."""
    values = np.empty((len(spheres.sample.ids), len(mesh.vertices), len(spheres.map_files)), np.float32)

    def read(subjects: Ints) -> None:
        smoothed = smooth(np.hstack([_read_maps(spheres, k, mesh) for k in subjects]), mesh, fwhm_mm)
        values[subjects] = smoothed.reshape(len(smoothed), len(subjects), -1).swapaxes(0, 1)

    chunks = np.array_split(np.arange(len(values)), min(1 + values.size // 500_000, len(values)))
    parallel_map("Reading the maps", [partial(read, chunk) for chunk in chunks])
    names, labels = _first_atlas(spheres, mesh)
    regions = np.array(names, object)[labels]
    return CommonMesh(mesh, display=mesh, matching=matching, regions=regions, places=mesh.vertices), values


def _on_regular_sphere(
    spheres: Spheres, template: Path | None, options: FeatureOptions, rounds: int
) -> tuple[CommonMesh, Floats]:
    """Resample the maps to an icosphere through each subject's registration, which is made here if need be."""
    # The maps are sampled more finely and smoothed there, so that detail below the mesh's spacing does not alias.
    mesh, fine = morph.icosphere(options.ico), morph.icosphere(options.ico + 1)
    registered = None if template else spheres.registered
    region_names: list[str] = []

    def read(k: int, sphere: Surface) -> dict[str, Array]:
        fields: dict[str, Array] = {}
        if k == 0:  # the first subject also lends the mesh its shapes and regions
            for field, names in (("inflated", ["inflated.surf.gii"]), ("places", FOLDED_SURFACES)):
                if paths := spheres.files(*names):
                    fields[field] = read_surface(paths[0]).vertices
            region_names[:], fields["regions"] = _first_atlas(spheres, sphere)
        return {"maps": _read_maps(spheres, k, sphere), **fields}

    matching = "by their registered spheres"
    if not registered:
        subjects = spheres.resampled(fine, read)
        warps = spheres.warps(subjects, template, rounds)
        goal = "their own mean" if rounds else "the first subject"
        if template:
            goal = f"the template {template.resolve().name}"
        matching = f"by registering each sphere to {goal}"

    def resample(k: int) -> dict[str, Floats]:
        if registered:
            source, target = read_checked_sphere(registered[k]), fine
            fields = read(k, source)
        else:
            source, target, fields = fine, pulled_back(fine, warps[k]), subjects[k].values
        fields = {name: morph.resample(own, source, target, labels=name == "regions") for name, own in fields.items()}
        fields["maps"] = smooth(fields["maps"], fine, options.fwhm_mm)
        return {name: own[: len(mesh.vertices)].astype(np.float32) for name, own in fields.items()}

    resampled = parallel_map("Resampling", [partial(resample, k) for k in range(len(spheres.sample.ids))])
    first = resampled[0]
    common = CommonMesh(
        mesh,
        display=Surface(first["inflated"], mesh.faces) if "inflated" in first else mesh,
        matching=matching,
        regions=np.array(region_names, object)[first["regions"].astype(int)],
        places=first.get("places", mesh.vertices),
    )
    return common, np.array([fields.pop("maps") for fields in resampled])


def _first_atlas(spheres: Spheres, mesh: Surface) -> tuple[list[str], Ints]:
    """Return the names of the first subject's regions, and each vertex's number among them."""
    first = spheres.sample.subjects[0]
    files = [name for name in first.names(Kind.LABELS) if name.startswith(spheres.prefix) and name.endswith(".gii")]
    atlases = [name for name in files if not name.endswith(("cortex.label.gii", "parcels.label.gii"))]
    if not atlases:
        return [""], np.zeros(len(mesh.vertices), int)
    annot = read_annot(first.folder / atlases[0], mesh)
    return ["", *annot.names], annot.labels + 1


def _mean_surface(spheres: Spheres) -> Surface | None:
    """Return the mean of the subjects' surfaces, or None unless they all have the same triangles."""
    first, count = read_surface(spheres.surface_path(0)), len(spheres.sample.ids)
    total = first.vertices.copy()
    for k in range(1, count):
        other = read_surface(spheres.surface_path(k))
        if other.vertices.shape != first.vertices.shape or not np.array_equal(other.faces, first.faces):
            return None
        total += other.vertices
    return Surface(total / count, first.faces)


def _read_maps(spheres: Spheres, k: int, mesh: Surface) -> Floats:
    """Return a subject's maps as (vertices, maps), with NaN outside its cortex or its parcels."""
    subject, prefix, columns = spheres.sample.subjects[k], spheres.prefix, []
    for name in spheres.map_files:
        columns.append(read_overlay(subject.folder / name, mesh).astype(float))
        if columns[-1].ndim > 1:
            raise InputError("the file holds several maps", "Choose others with `maps`", subject.folder / name)
    values = np.column_stack(columns)
    for mask in (f"{prefix}cortex.label.gii", f"{prefix}parcels.label.gii"):
        if mask in subject.files:
            values[read_cortex(subject.folder / mask, mesh) == 0] = np.nan
    for name, column in zip(spheres.map_files, values.T):
        if name.removeprefix(prefix).partition(".")[0] in CANONICAL_TIMES_S:
            activations = (read_overlay(path, mesh) for path in activation_maps(subject, Kind.OVERLAY, prefix))
            column[~responding(column, activations)] = np.nan
    return values
