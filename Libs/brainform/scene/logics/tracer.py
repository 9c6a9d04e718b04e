"""A model's depth field, kept in this process so that a point's path to the hull comes at once."""

from __future__ import annotations

import json
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from brainform.depth.options import DepthOptions
from brainform.depth.solver import DepthSolver
from brainform.depth.summary import mean_by_area
from brainform.mesh.surface import Surface, vertex_areas
from brainform.scene import nodes as mrml
from brainform.scene.nodes import Node

OPTIONS = "BrainForm.DepthOptions"  # those that the model's depth was measured with, as JSON


class Field(NamedTuple):
    solver: DepthSolver
    summary: dict[str, Any]


class Tracer:
    """Holds the field of one model, until its shape or its options change."""

    def __init__(self) -> None:
        self._held: tuple[Surface, DepthOptions, Future[Field]] | None = None

    def forget(self) -> None:
        self._held = None

    def prepare(self, model: Node) -> Future[Field]:
        """Returns at once; the field is measured in a thread."""
        mesh, options = mrml.surface_of(model), DepthOptions(**json.loads(model.GetAttribute(OPTIONS) or "{}"))
        if self._held is None or not _same(self._held[0], mesh) or self._held[1] != options:
            pool = ThreadPoolExecutor(1)
            self._held = mesh, options, pool.submit(_measure, mesh, options)
            pool.shutdown(wait=False)
        return self._held[2]

    def working(self, wait_s: float) -> bool:
        """In Slicer, a thread gets its turn only while Python runs, so call this from a timer until it is false."""
        return self._held is not None and not wait([self._held[2]], wait_s).done


def _same(first: Surface, second: Surface) -> bool:
    return np.array_equal(first.vertices, second.vertices) and np.array_equal(first.faces, second.faces)


def _measure(mesh: Surface, options: DepthOptions) -> Field:
    depth_mm = (solver := DepthSolver(mesh, options)).depth_mm
    summary = {
        "method": options.method,
        "vertices": len(depth_mm),
        "mean_depth_mm": mean_by_area(depth_mm, vertex_areas(mesh)),
        "max_depth_mm": float(depth_mm.max()),
        "deepest_vertex": int(depth_mm.argmax()),
    }
    return Field(solver, summary)
