"""Do parcel HRFs predict a left-out run better than the canonical HRF?

FOLDER holds a subfolder for each run, with bold.nii.gz, events.tsv, confounds.tsv and mask.nii.gz.
Parcels, HRFs and levels come from the other runs alone. The figure is the share of the left-out run's variance,
after drift and confounds, that the prediction explains.
"""

import argparse
from pathlib import Path

import numpy as np

from brainform import hemo, io
from brainform.hemo.glm.design import event_regressors, nuisance_regressors, project_out, scan_times
from brainform.hemo.hrf import Basis, canonical


def load(folder):
    runs = sorted(path.parent for path in folder.glob("*/bold.nii.gz"))
    bold, events, confounds = (
        tuple(run / name for run in runs) for name in ("bold.nii.gz", "events.tsv", "confounds.tsv")
    )
    return io.read_runs(bold, events, mask=runs[0] / "mask.nii.gz", confounds=confounds)


def held_out(runs, mask, left_out, shift):
    """The variance explained with the canonical HRF, with parcel HRFs, and with those and jde's own levels."""
    training = runs[:left_out] + runs[left_out + 1 :]
    labels = hemo.parcellate(training, hemo.ParcellateOptions(onset_shift=shift), mask=mask).labels
    fit = hemo.jde(training, labels, hemo.JdeOptions(onset_shift=shift), mask=mask)
    shapes = Basis(np.column_stack([canonical(fit.times_s), *fit.hrfs]))
    series, designs = [], []
    for run in [runs[left_out], *training]:
        drift = nuisance_regressors(run, fit.inputs.options.high_pass)
        series.append(project_out(drift, 100 * run.bold.T / run.bold.mean(axis=1)))
        designs.append(
            [
                project_out(drift, x)
                for x in event_regressors(run.events, fit.conditions, scan_times(run, shift), shapes).transpose(2, 0, 1)
            ]
        )

    errors = np.zeros(3)
    for k, parcel in enumerate(fit.parcels, 1):
        inside = labels[mask] == parcel
        levels = [
            np.linalg.lstsq(np.vstack([x[shape] for x in designs[1:]]), np.vstack(series[1:])[:, inside], rcond=None)[0]
            for shape in (0, k)
        ]
        for index, (shape, level) in enumerate(zip((0, k, k), [*levels, fit.levels[mask][inside].T])):
            errors[index] += np.sum((series[0][:, inside] - designs[0][shape] @ level) ** 2)
    return 1 - errors / np.sum(series[0][:, labels[mask] > 0] ** 2)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--onset-shift", type=float, default=0)
    given = parser.parse_args()
    runs = load(given.folder)
    shares = [held_out(runs, runs[0].mask, k, given.onset_shift) for k in range(len(runs))]
    print("left out  canonical  parcel HRFs  with jde's levels")
    for name, row in [*enumerate(shares, 1), ("mean", np.mean(shares, axis=0))]:
        print(f"{name:>8}  {row[0]:9.2%}  {row[1]:11.2%}  {row[2]:17.2%}")


if __name__ == "__main__":
    main()
