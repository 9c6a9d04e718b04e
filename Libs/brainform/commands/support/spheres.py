"""What the commands that read or write spheres share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.commands.declaration import Summary, output_file
from brainform.io.overlays.overlay import OVERLAY_FORMATS, write_overlay
from brainform.io.surfaces.surface import NUMBERED_FORMATS, write_surface
from brainform.mesh.surface import Surface
from brainform.morph.folds import folded
from brainform.provenance.outputs import Kind
from brainform.utils.quantity import Quantity


@dataclass(frozen=True)
class SphereOutputs:
    """A sphere, and its coordinates at each vertex."""

    output: Path = output_file(
        "the sphere, of radius 100 about the origin", NUMBERED_FORMATS, Kind.SURFACE, "sphere.surf.gii"
    )
    latitude: Path | None = output_file(
        "each vertex's latitude in degrees", OVERLAY_FORMATS, Kind.OVERLAY, "latitude.shape.gii", required=False
    )
    longitude: Path | None = output_file(
        "each vertex's longitude in degrees", OVERLAY_FORMATS, Kind.OVERLAY, "longitude.shape.gii", required=False
    )

    def write(self, sphere: Surface, like: Surface) -> Summary:
        """Write the outputs that were asked for, and return the sphere's figures."""
        write_surface(self.output, sphere, like=like, anatomical=False)
        for k, (name, path) in enumerate([("latitude", self.latitude), ("longitude", self.longitude)]):
            if path:
                write_overlay(path, morph.latitude_longitude(sphere)[k], like, name, quantity=Quantity(unit="degrees"))
        return {"vertices": len(sphere.vertices), "folded_triangles": folded(sphere, "sphere").sum()}
