"""Each module's part of the demo."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform import morph
from brainform.commands import jde, parcellate
from brainform.commands.declaration import Summary
from brainform.commands.srep_fit import summary_of
from brainform.datasets.phantoms import synthetic_hippocampus
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.depth.solver import sulcal_depth
from brainform.io.images.image import read_image, write_image
from brainform.io.images.volume import Image
from brainform.io.overlays.overlay import write_overlay
from brainform.io.sreps.srep import write_srep
from brainform.io.surfaces.surface import write_surface
from brainform.io.tables.table import read_table
from brainform.io.tables.writer import write_table
from brainform.mesh.surface import Surface
from brainform.plotting.depth import draw_depth
from brainform.plotting.hemo_demo import plot_against_truth
from brainform.plotting.maps import draw_maps
from brainform.plotting.srep import draw_fit
from brainform.srep.fitting import fit
from brainform.srep.representation import implied_boundary, interpolate


def morph_demo(folder: Path, white: Surface) -> Summary:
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


def srep_demo(folder: Path) -> Summary:
    """Fit a generated hippocampus-like object; write it, its s-rep and srep.png."""
    folder.mkdir(parents=True, exist_ok=True)
    surface = synthetic_hippocampus()
    result = fit(surface)
    write_surface(folder / "synthetic_hippocampus.vtk", surface)
    write_srep(folder / "synthetic_hippocampus.srep.json", result.srep)
    title = f"S-rep of a synthetic hippocampus-like object (Dice {result.quality.dice:.3f})"
    draw_fit(result.srep, surface, implied_boundary(interpolate(result.srep, 3)), title).savefig(folder / "srep.png")
    return {"input": "synthetic", **summary_of(result)}


def depth_demo(folder: Path, pial: Surface) -> Summary:
    """`pial` is fsaverage5's left pial surface."""
    depth_mm = sulcal_depth(pial).depth_mm
    write_overlay(folder / "lh.depth.shape.gii", depth_mm, pial, "depth_mm")
    title = "Sulcal depth of fsaverage5's left pial surface"
    draw_depth(folder / "depth.png", pial, morph.inflate(pial).surface, depth_mm, title)
    return {"vertices": len(depth_mm), "max_depth_mm": round(float(depth_mm.max()), 2)}


def hemo_demo(folder: Path) -> Summary:
    """Write the run and the results to `folder`/hemo, and a picture to `folder`/hemo.png."""
    results = folder / "hemo"
    results.mkdir(parents=True, exist_ok=True)
    brain, affine = draw_brain(0, (40, 40, 1), 4), np.diag([3.0, 3, 3, 1])
    run = draw_run(brain, 0)
    bold, events = results / "synthetic_bold.nii.gz", results / "synthetic_events.tsv"
    write_image(bold, Image(run.bold, affine, run.tr_s))
    write_image(results / "synthetic_territories.nii.gz", Image(brain.territories, affine))
    write_table(
        events,
        {
            "onset": run.events.onsets_s,
            "duration": run.events.durations_s,
            "trial_type": ["stimulus"] * len(run.events.conditions),
        },
    )

    parcels = results / "parcels.nii.gz"
    first = parcellate.parcellate(parcellate.Files((bold,), (events,), results), parcellate.Options())
    second = jde.jde(jde.Files((bold,), (events,), results, parcellation=parcels), jde.Options())

    table = read_table(results / "hrfs.tsv")
    hrfs = np.array([table.numbers(name) for name in table.columns[1:]])
    plot_against_truth(
        folder / "hemo.png", brain, read_image(parcels).data, hrfs, read_image(results / "levels_stimulus.nii.gz").data
    )
    return {
        "data": "synthetic",
        "territories": len(brain.hrfs),
        "parcels": first["parcels"],
        "responding_parcels": second["responding_parcels"],
        "active_voxels": second["active"]["stimulus"],
    }
