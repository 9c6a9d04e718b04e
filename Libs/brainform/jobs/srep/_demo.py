"""SkeletalFit's part of the demonstration."""

from __future__ import annotations

from pathlib import Path

from brainform.io import write_srep, write_surface
from brainform.jobs._job import Summary
from brainform.jobs.srep._object import summary_of
from brainform.report._srep import draw_fit
from brainform.srep import fit
from brainform.srep._phantom import synthetic_hippocampus


def demo(folder: Path) -> Summary:
    """Fit a generated hippocampus-like object; write it, its s-rep and srep.png."""
    folder.mkdir(parents=True, exist_ok=True)
    surface = synthetic_hippocampus()
    result = fit(surface)
    write_surface(folder / "synthetic_hippocampus.vtk", surface)
    write_srep(folder / "synthetic_hippocampus.srep.json", result.srep)
    title = f"S-rep of a synthetic hippocampus-like object (Dice {result.quality.dice:.3f})"
    draw_fit(result.srep, surface, title).savefig(folder / "srep.png")
    return {"input": "synthetic", **summary_of(result)}
