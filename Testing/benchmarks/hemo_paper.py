"""Figures 4 and 6 of Frau-Pascual et al. (2014), on BrainForm's own simulator.

As in the paper, one simulated slice of 20 x 20 voxels and four territories is run many times with fresh events,
drift and noise. Writes figure4.png, figure6.png and their figures as tables.
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score, normalized_mutual_info_score

from brainform import hemo
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo.hrf import TIMES_S
from brainform.io.tables.writer import write_table
from brainform.plotting.axes import new_figure

NOISES, JDE_NOISE = (0, 1, 1.5, 3, 5), 1.5
METHODS = {
    "evidence": {"method": "evidence"},
    "igmm": {"method": "igmm"},
    "igmm without size penalty": {"method": "igmm", "size_penalty": False},
    "ward": {"method": "ward"},
}
JDE_METHODS = ("evidence", "igmm", "ward")


def agreement(brain, labels):
    pair = brain.territories.ravel(), labels.ravel()
    return normalized_mutual_info_score(*pair), adjusted_mutual_info_score(*pair)


def territory_hrfs(brain, fit):
    """For each territory, the HRF of the parcel that holds most of its active voxels."""
    inside = [fit.labels[(brain.territories == k + 1) & brain.active[..., 0]] for k in range(len(brain.hrfs))]
    return [fit.hrfs[np.bincount(labels).argmax() - 1] for labels in inside]


def experiment(brain, runs):
    scores = {name: np.zeros((len(NOISES), runs, 2)) for name in [*METHODS, "coordinates alone"]}
    hrfs = {name: [] for name in JDE_METHODS}
    for seed in range(runs):
        blind = KMeans(4, n_init=3, random_state=seed).fit_predict(np.argwhere(brain.territories))
        scores["coordinates alone"][:, seed] = agreement(brain, blind)
        for row, noise in enumerate(NOISES):
            run = draw_run(brain, seed, noise)
            for name, options in METHODS.items():
                labels = hemo.parcellate(run, hemo.ParcellateOptions(parcels=4, **options)).labels
                scores[name][row, seed] = agreement(brain, labels)
                if noise == JDE_NOISE and name in hrfs:
                    hrfs[name].append(territory_hrfs(brain, hemo.jde(run, labels)))
    return scores, {name: np.array(curves) for name, curves in hrfs.items()}


def figure4(folder, scores, runs):
    figure, panels = new_figure(
        1, 2, f"Agreement with the true territories: mean and SD of {runs} simulated runs", (5.5, 4)
    )
    for index, (axes, kind) in enumerate(zip(panels, ("normalised", "adjusted"))):
        for name, values in scores.items():
            style = {"color": "k", "linestyle": "--"} if name not in METHODS else {}
            axes.errorbar(
                NOISES, values[..., index].mean(axis=1), values[..., index].std(axis=1), label=name, capsize=3, **style
            )
        axes.set(xlabel="noise variance", ylabel=f"{kind} mutual information", ylim=(0, 1))
    panels[1].legend(frameon=False, fontsize="small")
    figure.savefig(folder / "figure4.png")
    means = {name: values[..., 1].mean(axis=1).round(3) for name, values in scores.items()}
    write_table(folder / "figure4.tsv", {"noise": NOISES, **means})


def figure6(folder, brain, hrfs, runs):
    figure, panels = new_figure(2, 2, f"HRFs by jde at noise {JDE_NOISE}: mean and SD of {runs} simulated runs")
    for k, axes in enumerate(panels):
        for name, curves in hrfs.items():
            mean, spread = curves[:, k].mean(axis=0), curves[:, k].std(axis=0)
            (line,) = axes.plot(TIMES_S, mean, label=name)
            axes.fill_between(TIMES_S, mean - spread, mean + spread, color=line.get_color(), alpha=0.2, linewidth=0)
        axes.plot(TIMES_S, brain.hrfs[k], "k--", label="truth")
        axes.set(title=f"territory {k + 1}", xlabel="time after the event (s)")
    panels[0].legend(frameon=False)
    figure.savefig(folder / "figure6.png")
    errors = {
        name: (np.linalg.norm(curves - brain.hrfs, axis=-1).mean(axis=0) / np.linalg.norm(brain.hrfs, axis=-1)).round(3)
        for name, curves in hrfs.items()
    }
    write_table(folder / "figure6.tsv", {"territory": range(1, 5), **errors})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/benchmarks/hemo"))
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--brain", type=int, default=0, help="the seed of the territories and levels")
    given = parser.parse_args()
    given.output.mkdir(parents=True, exist_ok=True)
    brain = draw_brain(given.brain)
    scores, hrfs = experiment(brain, given.runs)
    figure4(given.output, scores, given.runs)
    figure6(given.output, brain, hrfs, given.runs)
    for title, name in (("Adjusted mutual information", "figure4.tsv"), ("Relative error of the HRF", "figure6.tsv")):
        print(title, (given.output / name).read_text(), sep="\n")


if __name__ == "__main__":
    main()
