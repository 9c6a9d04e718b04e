"""Bend the tail of every second object by 30 degrees, fit them, and see where it is found.

python Testing/benchmarks/study_bend.py [MESH ...]     without meshes, 40 generated hippocampi
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from brainform import io, mesh, stats, study
from brainform.datasets.phantoms import synthetic_hippocampus
from brainform.mesh.pose import principal_pose
from brainform.stats.effects import family_effects
from brainform.stats.local_frames import local_features
from brainform.stats.permutation import FeatureSet
from brainform.stats.spokes import spoke_features

sys.path.insert(0, str(Path(__file__).parents[1]))
from study.cohorts import bent


def along_y(path):
    """With its thinner end at the back."""
    surface = mesh.solid_from_surface(io.read_surface(path)).surface
    pose = principal_pose(surface)
    return mesh.Surface(pose.to_local(surface.vertices)[:, [1, 0, 2]] * [1, -1, 1] * pose.scale, surface.faces)


def main(surfaces, folder):
    groups = np.arange(len(surfaces)) % 2
    shapes, starts = zip(*(bent(each, 30 * side) for each, side in zip(surfaces, groups)))
    for k, each in enumerate(shapes):
        io.write_surface(folder / f"in/s{k:03d}.vtk", each)
    done = study.batch("srep-fit", folder / "in", folder / "fits")
    fits = [io.read_srep(folder / "fits" / each.id / "fit.srep.json") for each in done.subjects]
    beyond = np.mean([each.bases[..., 1].ravel() - start for each, start in zip(fits, starts)][::2], axis=0)
    model, aligned = stats.linear_model(len(fits), groups=groups), stats.align_sreps(fits)
    for describe in (local_features, spoke_features):
        family = [FeatureSet(each, model) for each in describe(aligned).values()]
        found, global_p = family_effects(family, stats.PermutationOptions())
        p = np.array([each.p_fwe for each in found])
        zones = {"tail": beyond < 0, "rest": beyond > 0, "over 10 mm from the bend": beyond > 10}
        counts = [f"{name} {(p[:, x] <= 0.05).sum()} of {np.isfinite(p[:, x]).sum()}" for name, x in zones.items()]
        print(f"{describe.__name__}: global p {global_p:.2g}; {'; '.join(counts)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        main(list(map(along_y, sys.argv[1:])) or list(map(synthetic_hippocampus, range(40))), Path(scratch))
