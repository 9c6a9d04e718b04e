"""Each analysis beside its peers, on one and two threads and at ten times the size. Prints Markdown tables.

Times are from arrays to arrays. The ratio is a row's wall time over BrainForm's on two threads.
"""

import argparse
import os
import platform
from functools import partial
from pathlib import Path

import morph_peers
import numpy as np
from depth_speed import own_depth, stock_depth
from measuring import measure

from brainform import hemo, io, morph, srep
from brainform.hemo._simulate import draw_brain, draw_run
from brainform.jobs.general.demo import fsaverage5
from brainform.mesh import Surface
from brainform.mesh._icosphere import subdivide
from brainform.mesh._surface import compact
from brainform.srep._phantom import synthetic_hippocampus

# These cannot be installed from PyPI or Debian, so their figures are from other machines and not comparable as ratios.
RECORDED = {
    "sphere": "FreeSurfer 7.4.1 mris_sphere, 295 to 518 CPU s at 140,000 vertices in public recon-all logs",
    "flat": "autoflatten, 698 s and 15 folds at 154,000 vertices, as its authors publish",
    "inflate": "FreeSurfer 6 mris_inflate, 40 CPU s, 21.7% at 10 mm and smoothness 0.0091 on the NfMRIx subject",
    "srep": "SlicerSALT's fitter, 409 s on its own hippocampus",
    "depth": "Mindboggle's travel depth, 47 CPU s at 153,000 vertices",
    "jde": "PyHRF, 100 CPU s on its localizer regions",
}


def tenfold(surface):
    """The same shape with ten times the vertices: subdivided, then with a vertex added in enough triangles."""
    fine = subdivide(surface)
    chosen = np.random.default_rng(0).permutation(len(fine.faces))[: 10 * len(surface.vertices) - len(fine.vertices)]
    split, centre = fine.faces[chosen], len(fine.vertices) + np.arange(len(chosen))
    fans = [np.column_stack([split[:, k - 1], split[:, k], centre]) for k in range(3)]
    vertices = np.vstack([fine.vertices, fine.vertices[split].mean(axis=1)])
    return Surface(vertices, np.vstack([np.delete(fine.faces, chosen, axis=0), *fans]))


class Bench:
    def __init__(self, data, large):
        self.data, self.large = data, large

    def surface(self, name, fallback):
        found = self.data and (self.data / name).is_file()
        print(f"Input: {name if found else 'from the demo'}\n")
        return io.read_surface(self.data / name) if found else fallback()

    def cortex(self, name, template):
        return self.surface(f"cortex/{name}", lambda: subdivide(subdivide(fsaverage5(template))))

    def table(self, own, given, quality, peers=None, enlarge=tenfold, warm_up=None):
        """`own` and each peer take the input; quality(input, result) is text."""
        print("| Program | Quality | Wall s | CPU s | Peak MB | Ratio |\n|---|---|--:|--:|--:|--:|")
        rows = [("BrainForm, 2 threads", own, 2, lambda: given), ("BrainForm, 1 thread", own, 1, lambda: given)]
        rows += [(name, peer, None, lambda: given) for name, peer in (peers or {}).items()]
        rows += [("BrainForm, 10 times the size", own, 2, lambda: enlarge(given))] * self.large
        base = None
        for name, function, threads, make in rows:
            subject = make()
            try:
                result, cost = measure(function, subject, threads=threads, warm_up=warm_up)
            except (ImportError, FileNotFoundError) as missing:
                print(f"| {name} | not installed ({missing}) | | | | |")
                continue
            base = base or cost.wall_s
            figures = f"{cost.wall_s:.2f} | {cost.cpu_s:.2f} | {cost.peak_mb:.0f} | {cost.wall_s / base:.1f}"
            print(f"| {name} | {quality(subject, result)} | {figures} |", flush=True)

    def sphere(self):
        white = self.cortex("pycortex_S1/wm_lh.gii", "white_left")
        self.table(morph.sphere, white, map_quality, {"CAT-Surface": morph_peers.cat_sphere})

    def flat(self):
        middle = self.cortex("pycortex_S1/lh.midthickness", "white_left")
        stored = self.data and self.data / "cortex/pycortex_S1/lh.cut.patch.3d"
        patch = io.read_patch(stored, middle) if stored and stored.is_file() else morph.cut(middle).patch
        disc = compact(middle.vertices, middle.faces[patch])[0]
        self.table(flat_surface, disc, map_quality, {"libigl SLIM": morph_peers.slim_flat})

    def inflate(self):
        white = self.cortex("nfmrix/lh.smoothwm.surf.gii", "white_left")
        self.table(inflated_surface, white, map_quality, {"Workbench": morph_peers.workbench_inflated})

    def srep(self):
        hippocampus = self.surface("objects/salt/hippocampus_salt.vtk", synthetic_hippocampus)
        self.table(srep.fit, hippocampus, lambda _, fit: f"Dice {fit.quality.dice:.3f}", warm_up=(hippocampus,))

    def depth(self):
        def quality(surface, depth):
            ends = surface.faces[:, :2].T
            excess = np.abs(depth[ends[0]] - depth[ends[1]]) - np.linalg.norm(
                np.subtract(*surface.vertices[ends]), axis=1
            )
            return f"mean {depth.mean():.2f} mm; steeper than 1 on {np.mean(excess > 1e-3):.1%} of edges"

        self.table(
            own_depth, self.cortex("pycortex_S1/pia_lh.gii", "pial_left"), quality, {"VTK and SciPy": stock_depth}
        )

    def parcellate(self):
        from sklearn.metrics import homogeneity_score

        print("Input: simulated, 50,000 voxels, 325 scans, 40 territories; 500 parcels, or 5,000\n")

        def case(shape, territories):
            brain = draw_brain(0, shape, territories)
            return draw_run(brain, 0), brain.territories, np.prod(shape) // 100

        def quality(given, labels):
            return f"homogeneity {homogeneity_score(given[1].ravel(), labels.ravel()):.3f}"

        peers = {"BrainForm igmm": partial(own_parcels, method="igmm"), "scikit-learn Ward": ward_parcels}
        self.table(own_parcels, case((50, 40, 25), 40), quality, peers, lambda _: case((100, 100, 50), 400))

    def jde(self):
        print("Input: simulated, 2,000 voxels, 325 scans, 8 territories given\n")

        def case(shape, territories):
            brain = draw_brain(0, shape, territories)
            return draw_run(brain, 0), brain.territories

        def quality(_, fit):
            return f"{np.sum(fit.responds)} of {len(fit.responds)} territories respond"

        self.table(own_jde, case((20, 10, 10), 8), quality, enlarge=lambda _: case((40, 25, 20), 80))


def flat_surface(disc):
    return morph.flatten(disc).surface


def inflated_surface(surface):
    return morph.inflate(surface).surface


def own_parcels(case, method="evidence"):
    return hemo.parcellate(case[0], hemo.ParcellateOptions(parcels=int(case[2]), method=method)).labels


def ward_parcels(case):
    from sklearn.cluster import AgglomerativeClustering
    from sklearn.feature_extraction.image import grid_to_graph

    run, truth, count = case
    return AgglomerativeClustering(count, connectivity=grid_to_graph(*truth.shape)).fit_predict(
        hemo.fit_glm(run).features.reshape(-1, 2)
    )


def own_jde(case):
    return hemo.jde(*case)


def map_quality(surface, mapped):
    summary = morph.distortion(surface, mapped).summary
    text = "{folded_triangles} folds; {distance_10mm_pct:.1f}% at 10 mm, {distance_30mm_pct:.1f}% at 30"
    last = (
        "smoothness {smoothness:.4f}; sphericity {sphericity:.2f}"
        if "sphericity" in summary
        else "area {area_log2:.3f}"
    )
    return f"{text}; {last}".format(**summary)


def main():
    names = ["sphere", "flat", "inflate", "srep", "depth", "parcellate", "jde"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="a data folder; what it lacks comes from the demo")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument(
        "--large", action=argparse.BooleanOptionalAction, default=True, help="also at ten times the size"
    )
    given = parser.parse_args()
    if given.data and not given.data.is_dir():
        parser.error(f"{given.data} is not a folder")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command sets it
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in given.only:
        print(f"\n### {name}\n")
        getattr(Bench(given.data, given.large), name)()
        if name in RECORDED:
            print(f"\nRecorded elsewhere: {RECORDED[name]}.")


if __name__ == "__main__":
    main()
