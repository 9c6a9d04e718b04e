"""Permutation tests of simulated maps on two hemispheres of 10,242 vertices. Use an idle machine.

python Testing/benchmarks/stats_speed.py [SUBJECTS] [PERMUTATIONS]

MNE's cluster enhancement is timed at two small counts of permutations, and carried on in a line. nilearn's takes
only images, so it gets as many voxels.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import measure, run

from brainform import io, morph, stats
from brainform.mesh import Surface
from brainform.mesh.smoothing import smooth
from brainform.mesh.topology import averaging_matrix


def problem(subjects):
    ball, rng = morph.icosphere(5), np.random.default_rng(0)
    both = Surface(np.vstack([ball.vertices, ball.vertices + 300]), np.vstack([ball.faces, ball.faces + 10242]))
    values = np.empty((subjects, 20484))
    for part in np.array_split(np.arange(subjects), 10):
        values[part] = smooth(rng.normal(size=(20484, len(part))), both, fwhm_mm=8).T
    return both, values, rng.random(subjects) < 0.4, rng.normal(size=(subjects, 2))


def ours(subjects, permutations, covariates, enhance):
    surface, values, groups, terms = problem(subjects)
    model = stats.linear_model(subjects, groups=groups, covariates=terms if covariates else None)
    started = time.perf_counter()
    stats.permutation_test(
        values, model, stats.PermutationOptions(permutations=permutations), on=surface if enhance else None
    )
    return time.perf_counter() - started


def mne_call(surface, values, groups, count):
    from mne.stats import permutation_cluster_test, ttest_ind_no_p

    settings = {"adjacency": averaging_matrix(surface), "stat_fun": ttest_ind_no_p, "n_jobs": 2, "verbose": "error"}
    permutation_cluster_test([values[groups], values[~groups]], {"start": 0, "step": 0.2}, count, 0, **settings)


def nilearn_call(surface, values, groups, count):
    import nibabel as nib
    from nilearn.maskers import NiftiMasker
    from nilearn.mass_univariate import permuted_ols

    mask = (np.arange(28**3) < values.shape[1]).reshape(28, 28, 28).astype(np.uint8)
    masker = NiftiMasker(nib.Nifti1Image(mask, np.eye(4))).fit()
    permuted_ols(groups * 1.0, values, n_perm=count, masker=masker, tfce=True, n_jobs=2, output_type="dict")


def peer(call, subjects, permutations):
    given, seconds = problem(subjects)[:3], []
    for count in (4, 20, 120):  # the first starts the workers
        started = time.perf_counter()
        call(*given, count)
        seconds.append(time.perf_counter() - started)
    return seconds[1] + (seconds[2] - seconds[1]) / 100 * (permutations - 20)


def write_study(folder, subjects):
    _, values, groups, terms = problem(subjects)
    ball = morph.icosphere(5)
    io.write_surface(folder / "sphere.surf.gii", ball, anatomical=False)
    rows = [f"s{k},{groups[k]},{terms[k, 0]},{terms[k, 1]}\n" for k in range(subjects)]
    for k, row in enumerate(values):
        for hemi, half in zip(("lh", "rh"), np.split(row, 2)):
            io.write_overlay(folder / f"study/s{k}/{hemi}.depth.shape.gii", half, ball)
    (folder / "study/summary.csv").write_text("id,group,a,b\n" + "".join(rows))


def main(subjects=1000, permutations=5000):
    for covariates, enhance in ((False, False), (True, False), (False, True)):
        seconds, cost = measure(ours, subjects, permutations, covariates, enhance)
        print(f"covariates {covariates}, enhanced {enhance}: {seconds:.1f} s, {cost.peak_mb:.0f} MB", flush=True)
    for name, call in (("MNE", mne_call), ("nilearn", nilearn_call)):
        theirs = peer(call, subjects, permutations)
        print(f"{name}: {theirs:.0f} s, {theirs / seconds:.0f} times as long", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        measure(write_study, Path(folder), subjects)
        test = f"compare --permutations {permutations}"
        for words in (f"{test} --no-tfce", f"{test} --no-tfce --covariates a b", test, "classify"):
            name, _, flags = words.partition(" ")
            line = f"-m brainform {name} study --by group --sphere sphere.surf.gii -o {name} {flags}"
            cost = measure(run, [sys.executable, *line.split()], folder)[1]
            print(f"{words}: {cost.wall_s:.1f} s, {cost.peak_mb:.0f} MB", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
