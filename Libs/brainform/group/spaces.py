"""The vertices, voxels or grayordinates at which a map is tested, and how its results are written there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

import numpy as np

from brainform.group.clusters import Nodes
from brainform.group.map_values import field_quantity
from brainform.group.spheres import file_prefix
from brainform.group.template_mesh import Anatomy
from brainform.io.bold.maps import VolumeMaps
from brainform.io.images.image import write_image
from brainform.io.images.volume import StoredImage
from brainform.io.overlays.cifti import write_dense
from brainform.io.overlays.overlay import write_overlay
from brainform.io.surfaces.frame import INFLATED, SPHERICAL, described, is_shaped_as
from brainform.io.surfaces.metadata import Frames
from brainform.io.surfaces.surface import write_surface
from brainform.mesh.pose import transform
from brainform.plotting.findings import Surfaces
from brainform.plotting.slices import Canvas
from brainform.stats.clusters import Graph, mesh_graph, voxel_graph
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.space import Space
from brainform.utils.standard_grids import space_of_grid


@dataclass(frozen=True, eq=False)
class SurfaceSpace:
    """The vertices of the common meshes that a map lies on, one hemisphere after the other."""

    parts: dict[Hemisphere | None, Anatomy]
    matching: str  # how the subjects' vertices were matched, in words
    map_noun = "map"
    node_noun = "vertex"

    @property
    def display(self) -> Surfaces:
        """What the map is drawn on."""
        return {side: part.inflated or part.folded or part.mesh for side, part in self.parts.items()}

    def nodes(self) -> Nodes:
        """Return the vertices' graph, places, regions and names."""
        parts, indices = list(self.parts.values()), self.indices()
        regions = [np.full(len(part.mesh.vertices), "") if part.regions is None else part.regions for part in parts]
        return Nodes(
            graph=mesh_graph([part.mesh for part in parts]),
            places=np.vstack([(part.folded or part.mesh).vertices for part in parts]),
            regions=np.concatenate(regions).astype(object),
            name=lambda k: f"{indices['hemi'][k]}.{indices['vertex'][k]}".lstrip("."),
            space=str(parts[0].folded.space) if parts[0].folded else "sphere",
        )

    def indices(self) -> dict[str, Any]:
        """Return the columns that identify each vertex in a table."""
        counts = [len(part.mesh.vertices) for part in self.parts.values()]
        sides = np.repeat([side.prefix if side else "" for side in self.parts], counts)
        return {"hemi": sides, "vertex": np.concatenate([np.arange(count) for count in counts])}

    def write(self, folder: Path, name: str, fields: Mapping[str, Floats], unit: str = "") -> None:
        """Write each of a map's fields as an overlay for each hemisphere, beside the meshes that they lie on."""
        self.write_meshes(folder)
        start = 0
        for side, part in self.parts.items():
            stop = start + len(part.mesh.vertices)
            for field, values in fields.items():
                path = folder / f"{file_prefix(side)}{name}.{field}.shape.gii"
                write_overlay(path, values[start:stop], part.mesh, field, quantity=field_quantity(field, unit))
            start = stop

    def write_meshes(self, folder: Path) -> None:
        """Write each hemisphere's mesh in the shapes that are known of it."""
        for side, part in self.parts.items():
            prefix, is_sphere = file_prefix(side), is_shaped_as(SPHERICAL, part.mesh.vertices)
            write_surface(folder / f"{prefix}common.surf.gii", part.mesh, anatomical=not is_sphere)
            if part.folded and part.folded is not part.mesh:
                write_surface(folder / f"{prefix}white.surf.gii", part.folded)
            if part.inflated and part.inflated is not part.mesh:
                write_surface(folder / f"{prefix}inflated.surf.gii", described(part.inflated, kind=INFLATED))


@dataclass(frozen=True, eq=False)
class VoxelSpace:
    """The voxels of a common grid that lie within the masks of two subjects or more."""

    grid: VolumeMaps
    space: Space
    inside: Bools
    coverage: Floats  # the share of the subjects whose mask holds each voxel inside
    regions: Array  # the name of each voxel inside, from an atlas, or an empty string
    map_noun = "image"
    node_noun = "voxel"

    @property
    def matching(self) -> str:
        """How the subjects' voxels were matched, in words."""
        return f"by their places in {self.space.in_words if self.space.is_template else 'the images'}"

    @property
    def display(self) -> Canvas:
        """What an image is drawn on."""
        numbers = np.full(self.grid.shape, -1)
        numbers[self.inside] = np.arange(self.inside.sum())
        return Canvas(self.coverage, numbers, self.grid.affine)

    def nodes(self) -> Nodes:
        """Return the voxels' graph, places, regions and names."""
        voxels = np.argwhere(self.inside)
        return Nodes(
            graph=voxel_graph(self.inside, abs(float(np.linalg.det(self.grid.affine)))),
            places=self.grid.places(np.flatnonzero(self.inside)),
            regions=self.regions,
            name=lambda k: " ".join(map(str, voxels[k])),
            space=str(self.space),
        )

    def indices(self) -> dict[str, Any]:
        """Return the columns that identify each voxel in a table."""
        return dict(zip("ijk", np.nonzero(self.inside)))

    def write(self, folder: Path, name: str, fields: Mapping[str, Floats], unit: str = "") -> None:
        """Write each of a map's fields as an image, with NaN wherever nothing was tested."""
        for field, values in fields.items():
            data = np.full(self.grid.shape, np.nan, np.float32)
            data[self.inside] = values
            quantity = field_quantity(field, unit)
            image = StoredImage(data, self.grid.affine, space=self.space, quantity=quantity, forms=self.grid.forms)
            write_image(folder / f"{name}.{field}.nii.gz", image)


@dataclass(frozen=True, eq=False)
class GrayordinateSpace:
    """The grayordinates of CIFTI maps: every vertex of each cortex, and then any voxels."""

    axis: Any  # nibabel's BrainModelAxis of all of these
    written: Bools  # those that the subjects' files have
    cortex: SurfaceSpace | None  # None if the meshes are not known
    links: Ints  # (k, 2): the voxels that touch within a structure, by their numbers in the axis
    map_noun = "map"
    node_noun = "grayordinate"
    matching = "by their grayordinates"

    @property
    def display(self) -> Surfaces | None:
        """What the cortex of the map is drawn on."""
        return self.cortex.display if self.cortex else None

    def nodes(self) -> Nodes:
        """Return the grayordinates' graph, places, regions and names. All count alike in a cluster's size."""
        axis, links, indices = self.axis, self.links, self.indices()
        places, spaces = np.full((len(axis), 3), np.nan), np.full(len(axis), "unknown", object)
        regions, on_surface = indices["structure"].astype(object), axis.surface_mask
        if self.cortex:
            vertices = self.cortex.nodes()
            links = np.vstack([vertices.graph.edges, links])
            places[on_surface], spaces[on_surface] = vertices.places, vertices.space
            regions[on_surface] = np.where(vertices.regions == "", regions[on_surface], vertices.regions)
        if axis.volume_mask.any():
            places[~on_surface] = transform(axis.affine, axis.voxel[~on_surface].astype(float))
            spaces[~on_surface] = str(space_of_grid(axis.volume_shape, axis.affine))

        def name(k: int) -> str:
            place = axis.voxel[k] if axis.volume_mask[k] else [axis.vertex[k]]
            return " ".join(map(str, [indices["structure"][k], *place]))

        return Nodes(Graph(links, np.ones(len(axis)), 1.0), places, regions, name, spaces)

    def indices(self) -> dict[str, Any]:
        """Return the columns that identify each grayordinate in a table, with -1 for what does not apply."""
        structures = np.char.lower(np.char.replace(self.axis.name, "CIFTI_STRUCTURE_", ""))
        return {"structure": structures, "vertex": self.axis.vertex, **dict(zip("ijk", self.axis.voxel.T))}

    def write(self, folder: Path, name: str, fields: Mapping[str, Floats], unit: str = "") -> None:
        """Write each of a map's fields as a CIFTI file, beside any meshes that they lie on."""
        if self.cortex:
            self.cortex.write_meshes(folder)
        for field, values in fields.items():
            frames = Frames([field], quantities=[field_quantity(field, unit)])
            write_dense(
                folder / f"{name}.{field}.dscalar.nii", values[self.written, None], self.axis[self.written], frames
            )


MapSpace = Union[SurfaceSpace, VoxelSpace, GrayordinateSpace]
