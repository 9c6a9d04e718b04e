"""Time `parcellate` on a simulated whole brain, as a ratio to scikit-learn's spatial Ward in the same run.

BrainForm's times run from the series in memory to the labels, on one thread, with the GLM. scikit-learn is timed
on the clustering alone, of the GLM's two features. All times are CPU seconds; set OPENBLAS_NUM_THREADS=1.
"""

import argparse
import time

import numpy as np

from brainform import hemo, running
from brainform.hemo._simulate import draw_brain, draw_run


def timed(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def speed():
    from sklearn.cluster import AgglomerativeClustering
    from sklearn.feature_extraction.image import grid_to_graph

    shape = (50, 40, 25)
    run = draw_run(draw_brain(0, shape, 40), 0)
    features = hemo.fit_glm(run).features.reshape(-1, 2)
    _, peer = timed(AgglomerativeClustering(500, connectivity=grid_to_graph(*shape)).fit, features)
    print(f"50,000 voxels, 325 scans, 500 parcels\nscikit-learn's Ward {peer:6.2f} s")
    for method in ("evidence", "igmm", "ward"):
        with running(threads=1):
            _, seconds = timed(hemo.parcellate, run, hemo.ParcellateOptions(parcels=500, method=method))
        print(f"{method:19} {seconds:6.2f} s   ratio {seconds / peer:.2f}")


def memory(conditions):
    import resource

    run = draw_run(draw_brain(0, (80, 50, 50), 100, conditions), 0, scans=1000)
    found, first = timed(hemo.parcellate, run)
    fit, second = timed(hemo.jde, run, found.labels)
    print(
        f"200,000 voxels, 1,000 scans, {conditions} conditions: {found.count} parcels, {np.sum(fit.responds)} respond"
    )
    print(f"parcellate {first:.0f} s, jde {second:.0f} s")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB (as Linux counts it)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--memory", type=int, metavar="CONDITIONS", help="measure the peak memory of a large run instead"
    )
    conditions = parser.parse_args().memory
    memory(conditions) if conditions else speed()
