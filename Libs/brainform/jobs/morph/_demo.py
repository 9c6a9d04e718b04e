"""SurfaceMorph's part of the demo."""

from __future__ import annotations

from pathlib import Path

from brainform import morph
from brainform.io._overlay import write_overlay
from brainform.io._surface import write_surface
from brainform.jobs._job import Summary
from brainform.mesh import Surface
from brainform.report._morph import draw_maps


def demo(folder: Path, white: Surface) -> Summary:
    inflated = morph.inflate(white)
    maps = {
        "inflated": inflated.surface,
        "sphere": morph.sphere(white),
        "flat": morph.flatten(white, morph.cut(white).patch).surface,
    }
    for name, surface in {"white": white, **maps}.items():
        write_surface(folder / f"fsaverage5.lh.{name}.surf.gii", surface)
    write_overlay(folder / "fsaverage5.lh.sulc.shape.gii", inflated.sulc, white, "sulc")
    measured = {name: morph.distortion(white, surface) for name, surface in maps.items()}
    draw_maps(folder / "morph.png", "SurfaceMorph: fsaverage5, left", white, inflated.sulc, maps, measured)
    return {
        name: {key: each.summary[key] for key in ("folded_triangles", "distance_10mm_pct")}
        for name, each in measured.items()
    }
