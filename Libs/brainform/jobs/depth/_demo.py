"""SulcalDepth's part of the demo."""

from __future__ import annotations

from pathlib import Path

from brainform.depth import sulcal_depth
from brainform.io import write_overlay
from brainform.jobs._job import Summary
from brainform.mesh import Surface
from brainform.report._depth import draw_depth


def demo(folder: Path, pial: Surface) -> Summary:
    """`pial` is fsaverage5's left pial surface."""
    depth_mm = sulcal_depth(pial).depth_mm
    write_overlay(folder / "lh.depth.shape.gii", depth_mm, pial, "depth_mm")
    draw_depth(folder / "depth.png", pial, depth_mm, "Sulcal depth of fsaverage5's left pial surface")
    return {"vertices": len(depth_mm), "max_depth_mm": round(float(depth_mm.max()), 2)}
