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


class DepthField(NamedTuple):
    """A solver whose depths have been computed, and their summary."""

    solver: DepthSolver
    summary: dict[str, Any]


class _Entry(NamedTuple):
    mesh: Surface
    options: DepthOptions
    field: Future[DepthField]


class DepthCache:
    """The depth field of one model, which is kept until its shape or its options change."""

    def __init__(self) -> None:
        self._held: _Entry | None = None

    def forget(self) -> None:
        """Release the field."""
        self._held = None

    def prepare(self, model: Node) -> Future[DepthField]:
        """Start to compute a model's field in a thread, unless it is cached, and return without waiting."""
        mesh = mrml.surface_of(model)
        options = DepthOptions(**json.loads(model.GetAttribute(OPTIONS) or "{}"))
        if self._held is None or not _same(self._held.mesh, mesh) or self._held.options != options:
            pool = ThreadPoolExecutor(1)
            self._held = _Entry(mesh, options, pool.submit(_measure, mesh, options))
            pool.shutdown(wait=False)
        return self._held.field

    def working(self, wait_s: float) -> bool:
        """Wait up to `wait_s`, and return whether the field is still being computed.

        In Slicer a thread runs only while Python does, so call this from a timer until it returns False.
        """
        return self._held is not None and not wait([self._held.field], wait_s).done


def _same(first: Surface, second: Surface) -> bool:
    return np.array_equal(first.vertices, second.vertices) and np.array_equal(first.faces, second.faces)


def _measure(mesh: Surface, options: DepthOptions) -> DepthField:
    solver = DepthSolver(mesh, options)
    depth_mm = solver.depth_mm
    summary = {
        "method": options.method,
        "vertices": len(depth_mm),
        "mean_depth_mm": mean_by_area(depth_mm, vertex_areas(mesh)),
        "max_depth_mm": float(depth_mm.max()),
        "deepest_vertex": int(depth_mm.argmax()),
    }
    return DepthField(solver, summary)
