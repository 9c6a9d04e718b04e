"""Plant an effect in half of a cohort, run batch and compare, and see where it is found and how often by chance.

python Testing/benchmarks/study_planted.py hippocampi LABEL_IMAGES WORK [--seed N]
python Testing/benchmarks/study_planted.py sulci WORK [--seed N]
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from brainform import group, io, mesh, stats, study

sys.path.insert(0, str(Path(__file__).parents[1]))
from study.cohorts import SULCI, read_rows, site_of, thinned, write_furrowed_study, write_rows

SHUFFLES = 2000


def false_positives(test, count, rng):
    """The share of shuffled labellings for which each p-value that `test` returns is 0.05 or less."""
    p = [test(rng.permutation(count) % 2, stats.PermutationOptions(permutations=199, seed=k)) for k in range(SHUFFLES)]
    print(
        f"false positives in {SHUFFLES} shuffles:",
        {name: np.mean([x[name] <= 0.05 for x in p]).item() for name in p[0]},
    )


def hippocampi(images, work, rng):
    paths = sorted(images.glob("*.nii.gz"))
    rows, sites = [], []
    for path, patient in zip(paths, rng.permutation(len(paths)) % 2):
        image, name = io.read_image(path), path.name.partition(".")[0]
        surface = mesh.solid_from_labels(image.data > 0, image.affine).surface
        io.write_surface(work / f"{name}.vtk", thinned(surface, 0.25 * patient))
        rows.append({"id": name, "object": f"{name}.vtk", "group": ("control", "thinned")[patient]})
        sites.append(site_of(surface))
    study.batch("srep-fit", write_rows(work / "study.csv", rows), work / "fits")
    result = group.compare(group.load_cohort(work / "fits"), by="group")
    result.save(work / "result")
    sreps = [io.read_srep(work / "fits" / row["id"] / "fit.srep.json") for row in rows]
    aligned = stats.align_sreps(sreps)  # which lie about where the first does, and so along y
    away = np.mean([each.bases[..., 1].ravel() for each in aligned], axis=0) - sites[0]
    for name in ("thickness", "length"):
        significant = result.spokes[f"{name}_p_fwe"].to_numpy() <= 0.05
        changes = result.spokes[f"{name}_difference_mm"].to_numpy()[significant]
        print(f"{name}: mm from the site", away[significant].round(1), "change", changes.round(2))

    def test(groups, options):
        found = stats.compare_sreps(aligned, groups, None, options)
        each = (found.length, found.thickness, found.direction, found.position)
        return {"any spoke": min(np.nanmin(x.p_fwe) for x in each), "global": found.global_p}

    false_positives(test, len(rows), rng)


def sulci(work, rng):
    table = write_furrowed_study(work, 30, 2.0, seed=rng.integers(1 << 30))
    study.batch("depth", table, work / "depths")
    group.compare(group.load_cohort(work / "depths"), by="group", fwhm_mm=4).save(work / "result")
    surface = io.read_surface(work / "result/common.surf.gii")
    found = io.read_overlay(work / "result/depth.p_fwe.shape.gii", surface) <= 0.05
    print(
        "significant vertices, by the nearest furrow:",
        np.bincount((surface.vertices[found] @ SULCI.T).argmax(axis=1), minlength=4),
    )
    depths = np.array(
        [io.read_overlay(work / "depths" / row["id"] / "depth.shape.gii", surface) for row in read_rows(table)]
    )
    false_positives(
        lambda groups, options: {"any vertex": np.nanmin(stats.compare_groups(depths, groups, None, options).p_fwe)},
        30,
        rng,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cohort", choices=("hippocampi", "sulci"))
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    given.folders[-1].mkdir(parents=True, exist_ok=True)
    {"hippocampi": hippocampi, "sulci": sulci}[given.cohort](*given.folders, np.random.default_rng(given.seed))
