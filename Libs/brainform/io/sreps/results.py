"""The tables and models that describe an s-rep's measures and its curvature flow."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.surfaces.polydata import write_polydata
from brainform.io.surfaces.surface import write_surface
from brainform.io.tables.writer import write_table
from brainform.srep.flow import Flow
from brainform.srep.measures import Comparison, Measures, PlanarMeasures, histograms, section_columns, spoke_columns
from brainform.utils.space import Space


def write_measures(folder: Path, measures: Measures | PlanarMeasures, space: Space) -> None:
    """Write the tables and models of srep-measure into a staged folder. `space` is that of the s-rep's object."""
    spokes = spoke_columns(measures)
    write_table(folder / "spokes.csv", {**spokes, "space": [space.name] * len(spokes["line"])})
    write_table(folder / "measures.csv", {name: [value] for name, value in measures.summary.items()})
    if isinstance(measures, Measures):
        write_table(folder / "sections.csv", section_columns(measures))
        if measures.comparison:
            _write_comparison(folder, measures.comparison)


def _write_comparison(folder: Path, comparison: Comparison) -> None:
    for name, surface, distance, curvedness in (
        ("boundary", comparison.boundary, comparison.boundary_distance_mm, comparison.boundary_curvedness),
        ("object", comparison.surface, comparison.surface_distance_mm, comparison.surface_curvedness),
    ):
        data = {"distance_mm": np.abs(distance), "signed_distance_mm": distance, "curvedness_per_mm": curvedness}
        write_polydata(folder / f"{name}.vtk", surface.vertices, polygons=surface.faces, point_data=data)
    for name, (edges, boundary, own) in histograms(comparison).items():
        write_table(folder / f"{name}.csv", {"from": edges[:-1], "to": edges[1:], "boundary": boundary, "object": own})


def write_flow(folder: Path, flow: Flow) -> None:
    """Write a flow's frames, its ellipsoid and a table of its residuals into a staged folder."""
    for number, frame in enumerate(flow.frames):
        write_surface(folder / f"frame_{number:04d}.vtk", frame)
    write_surface(folder / "ellipsoid.vtk", flow.ellipsoid)
    write_table(folder / "flow.csv", {"frame": range(len(flow.frames)), "residual_mm": flow.residuals_mm})
