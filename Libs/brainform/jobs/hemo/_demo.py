"""Parcellate a synthetic BOLD run and estimate its HRFs, beside the truth that it was made from."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.hemo._simulate import draw_brain, draw_run
from brainform.io._image import Image, read_image, write_image
from brainform.io._table import read_table
from brainform.io._table_writer import write_table
from brainform.jobs._job import Summary
from brainform.jobs.hemo import jde, parcellate
from brainform.report._hemo_demo import plot_against_truth


def demo(folder: Path) -> Summary:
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
