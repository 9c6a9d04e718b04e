"""The default depth against the truth on simulated sulci, and against itself on any real surfaces given."""

import argparse
import itertools

import numpy as np
from depth_experiment import FACTORS
from depth_shapes import posed, sulcus

from brainform.depth import sulcal_depth
from brainform.io import read_surface
from brainform.mesh.icosphere import subdivide


def report_truth(label, shapes):
    errors = [np.abs(sulcal_depth(s.surface).depth_mm - s.depth_mm)[s.depth_mm > 1e-6] for s in shapes]
    means, worst = [error.mean() for error in errors], max(error.max() for error in errors)
    print(f"{label}: mean error {np.mean(means):.3f} mm, worst sulcus {max(means):.3f}, worst vertex {worst:.2f}")


def report_invariance(path, seed):
    surface = read_surface(path)
    own = sulcal_depth(surface).depth_mm
    for label, changed in (("rotated", posed(surface, seed)), ("subdivided", subdivide(surface))):
        change = np.abs(sulcal_depth(changed).depth_mm[: len(own)] - own)
        print(f"{path}, {label}: mean change {change.mean():.3f} mm, worst vertex {change.max():.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("surfaces", nargs="*")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    cases = enumerate(itertools.product(*FACTORS.values()), given.seed)
    report_truth("56 simulated sulci", (sulcus(*case, seed=seed) for seed, case in cases))
    widths = enumerate(FACTORS["width_mm"], given.seed)
    report_truth("4 behind a 0.3 mm blade", (sulcus(width, 0, 26, wall=0.3, seed=seed) for seed, width in widths))
    for path in given.surfaces:
        report_invariance(path, given.seed)


if __name__ == "__main__":
    main()
