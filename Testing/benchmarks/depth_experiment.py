"""The experiment of Yun and others (2012, figure 3), on 56 simulated sulci, for all four methods.

The paper's error is how far a method's greatest depth exceeds its own depth at the end of the medial line, as a
share of the latter. That shows whether the deepest point is in the right place, but not whether its depth is
right, so the error against the true shortest way out is plotted too.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
from depth_shapes import sulcus
from tqdm import tqdm

from brainform.depth import DepthOptions, sulcal_depth
from brainform.depth.options import METHODS
from brainform.io.tables.writer import write_table
from brainform.plotting.axes import new_figure

FACTORS = {"width_mm": (0.5, 1, 2, 4), "bend_degrees": (0, 20, 40, 60, 80, 100, 120), "length_mm": (18, 26)}
ERRORS = {"paper_percent": "the paper's error (%)", "true_percent": "error of the deepest point's depth (%)"}


def errors_of(shape, depth_mm):
    """Each circle of vertices is one point of the sulcus's cross-section, so it is averaged first."""
    profile = np.bincount(shape.ring, depth_mm) / np.bincount(shape.ring)
    at_end, truth = depth_mm[shape.end].mean(), shape.depth_mm[shape.end[0]]
    return 100 * (profile.max() - at_end) / at_end, 100 * abs(at_end - truth) / truth


def measure(seed):
    rows = []
    for k, (width, bend, length) in enumerate(tqdm(list(itertools.product(*FACTORS.values())), disable=None)):
        # A wall as thick as the sulcus is long, so that no straight line is shorter to the drum's side or base.
        shape = sulcus(width, bend, length, wall=length, seed=seed + k)
        for method in METHODS:
            depth_mm = sulcal_depth(shape.surface, DepthOptions(method=method)).depth_mm
            rows.append((method, width, bend, length, *errors_of(shape, depth_mm)))
    return {name: np.array(column) for name, column in zip(("method", *FACTORS, *ERRORS), zip(*rows))}


def plot(path, table):
    figure, panels = new_figure(2, 3, "Deepest-point error on 56 simulated sulci", (3.4, 2.9))
    for axes, (error, factor) in zip(panels, itertools.product(ERRORS, FACTORS)):
        for method, marker in zip(METHODS, "os^v"):
            own = table["method"] == method
            means = [table[error][own & (table[factor] == level)].mean() for level in FACTORS[factor]]
            axes.plot(FACTORS[factor], means, marker=marker, label=method, fillstyle="none")
        axes.set(xlabel="{} ({})".format(*factor.split("_")), xticks=FACTORS[factor])
    for axes, label in zip(panels[::3], ERRORS.values()):
        axes.set_ylabel(label)
    panels[1].legend()
    figure.savefig(path)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/benchmarks"), help="a folder")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    table = measure(given.seed)
    given.output.mkdir(parents=True, exist_ok=True)
    write_table(given.output / "depth_experiment.csv", table)
    plot(given.output / "depth_experiment.png", table)
    for error, label in ERRORS.items():
        means = sorted((table[error][table["method"] == method].mean(), method) for method in METHODS)
        print(f"{label}: " + ", ".join(f"{method} {mean:.2f}" for mean, method in means))


if __name__ == "__main__":
    main()
