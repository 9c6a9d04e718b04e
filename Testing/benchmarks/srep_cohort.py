"""Correspondence across a cohort: python Testing/benchmarks/srep_cohort.py MESH ... [--warps].

The meshes are fitted alone, with the first one's fit for a template, and with the cohort's mean. With --warps, each
mesh stands for a simulated cohort of smooth random warps of it, in which the true place of every tip is known.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np

from brainform import BrainFormWarning, io, mesh, srep, stats, study
from brainform.mesh import Surface
from brainform.mesh.measures import distances_to
from brainform.mesh.pose import best_rotation
from brainform.mesh.surface import vertex_areas
from brainform.srep.correspondence import renumbered, turns_between

MODES = 10


def fitted(surfaces, folder):
    """By the way of fitting: the s-reps, and their Dice."""
    (folder / "in").mkdir()
    for k, surface in enumerate(surfaces):
        io.write_surface(folder / "in" / f"s{k:04d}.vtk", surface)
    first = {"template": folder / "alone/s0000/fit.srep.json"}
    for name, alone, arguments in (("alone", True, {}), ("template", False, first), ("cohort", False, {})):
        done = study.batch(
            "srep-fit", folder / "in", folder / name, study.BatchOptions(alone=alone), arguments=arguments
        )
        fits = [io.read_srep(folder / name / each.id / "fit.srep.json") for each in done.subjects]
        yield name, fits, [each.summary["dice"] for each in done.subjects]


def boundary_error(tips, surface):
    """The mean distance between the object and the boundary through these tips, both ways."""
    boundary = srep.implied_boundary(srep.SRep(tips - 1, np.ones_like(tips)))
    pairs = (surface, boundary), (boundary, surface)
    return np.mean([np.average(distances_to(b, a.vertices), weights=vertex_areas(a)) for a, b in pairs])


def model_figures(fits, surfaces):
    """Of a principal-component model of the tips, in mm. Each subject is left out of the model that redraws it."""
    together = stats.align_sreps(fits)
    fits = list(map(renumbered, fits, together))
    tips = np.array([each.tips.ravel() for each in together])
    errors = []
    for k, (fit, surface) in enumerate(zip(fits, surfaces)):
        others = np.delete(tips, k, axis=0)
        modes = np.linalg.svd(others - others.mean(axis=0), full_matrices=False)[2][:MODES]
        drawn = (others.mean(axis=0) + (tips[k] - others.mean(axis=0)) @ modes.T @ modes).reshape(-1, 3)
        aligned, own = tips[k].reshape(-1, 3), fit.tips.reshape(-1, 3)
        apart = np.linalg.norm(drawn - aligned, axis=1).mean()
        turn = best_rotation((aligned - aligned.mean(axis=0)).T @ (own - own.mean(axis=0)))
        back = ((drawn - aligned.mean(axis=0)) @ turn + own.mean(axis=0)).reshape(fit.tips.shape)
        errors.append([apart + boundary_error(fit.tips, surface), apart + boundary_error(back, surface)])
    _, sizes, modes = np.linalg.svd(tips - tips.mean(axis=0), full_matrices=False)
    scores = np.random.default_rng(0).normal(size=(300, MODES)) * sizes[:MODES] / np.sqrt(len(tips) - 1)
    gaps = (np.linalg.norm((tips - x).reshape(len(tips), -1, 3), axis=2) for x in tips.mean(0) + scores @ modes[:MODES])
    specificity = np.mean([each.mean(axis=1).min() for each in gaps])
    return (sizes[:MODES] ** 2).sum() / (sizes**2).sum(), *np.mean(errors, axis=0), specificity


def warp(points, about, seed):
    """By a few waves longer than the object, which move its points by about 5% of its length."""
    rng, length = np.random.default_rng(seed), np.linalg.norm(np.ptp(about, axis=0))
    waves = np.sin((points - about.mean(axis=0)) @ rng.normal(size=(3, 8)) * 2 / length + rng.uniform(0, 7, 8))
    return points + waves @ rng.normal(size=(8, 3)) * 0.02 * length


def warp_figures(surface, folder, count=20):
    """Subject 0 is the object as it is, so the warps say where its tips belong in the others."""
    points = surface.vertices
    cohort = [surface, *(Surface(warp(points, points, seed), surface.faces) for seed in range(count))]
    for name, (first, *fits), _ in fitted(cohort, folder):
        errors = [np.linalg.norm(x.tips - warp(first.tips, points, k), axis=-1).mean() for k, x in enumerate(fits)]
        turned = (turns_between(fits, first) > 60).sum()
        print(f"| {name} | {np.median(errors):.2f} ({max(errors):.2f}) mm | {turned} of {count} turned |", flush=True)


def main(paths, warps):
    surfaces = [mesh.solid_from_surface(io.read_surface(path)).surface for path in paths]
    if warps:
        for path, surface in zip(paths, surfaces):
            print(path.name)
            with tempfile.TemporaryDirectory() as folder:
                warp_figures(surface, Path(folder))
    else:
        print("| Fitted | Compactness | Generalisation | with the redrawn boundary | Specificity | Dice |")
        with tempfile.TemporaryDirectory() as folder:
            for name, fits, dice in fitted(surfaces, Path(folder)):
                cells = " | ".join(f"{x:.3f}" for x in model_figures(fits, surfaces))
                print(f"| {name} | {cells} | {np.median(dice):.4f} ({min(dice):.3f}) |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", type=Path, nargs="+")
    parser.add_argument("--warps", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", BrainFormWarning)
    main(given.meshes, given.warps)
