"""The benchmark's inputs: from a data folder or the demo, at ten times the size, and as files for a command."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from brainform import hemo, io, morph
from brainform.hemo._simulate import draw_brain, draw_run
from brainform.io.tables._writer import write_table
from brainform.jobs.general.demo import fsaverage5
from brainform.jobs.hemo._inputs import RunFiles, RunOptions, read_inputs
from brainform.mesh import Surface
from brainform.mesh._icosphere import subdivide
from brainform.mesh._surface import compact
from brainform.srep._phantom import synthetic_hippocampus

WHITE, PIAL = "cortex/pycortex_S1/wm_lh.gii", "cortex/pycortex_S1/pia_lh.gii"
MIDDLE, PATCH = "cortex/pycortex_S1/lh.midthickness", "cortex/pycortex_S1/lh.cut.patch.3d"
SMOOTH_WHITE = "cortex/nfmrix/lh.smoothwm.surf.gii"
HIPPOCAMPUS = "objects/salt/hippocampus_salt.vtk"
LOCALIZER = "fmri/pyhrf_localizer_regions"  # bold.nii.gz, events.tsv and parcels.nii.gz


class BoldCase(NamedTuple):
    run: hemo.Run
    labels: np.ndarray  # the true territories, or the parcels given
    parcels: int  # how many to ask for
    active: object = None  # (..., conditions), where that is known


class Inputs:
    """Each method prints where its input came from."""

    def __init__(self, folder):
        self.folder = folder

    def find(self, *names):
        return self.folder is not None and all((self.folder / name).exists() for name in names)

    def surface(self, name, fallback):
        surface = io.read_surface(self.folder / name) if self.find(name) else fallback()
        print(f"Input: {name if self.find(name) else 'from the demo'}, {len(surface.vertices):,} vertices\n")
        return surface

    def cortex(self, name, template="white_left"):
        return self.surface(name, lambda: subdivide(subdivide(fsaverage5(template))))

    def disc(self):
        middle = self.cortex(MIDDLE)
        patch = io.read_patch(self.folder / PATCH, middle) if self.find(MIDDLE, PATCH) else morph.cut(middle).patch
        return compact(middle.vertices, middle.faces[patch])[0]

    def hippocampus(self):
        return self.surface(HIPPOCAMPUS, synthetic_hippocampus)

    def whole_brain(self):
        print("Input: simulated, 50,000 voxels, 325 scans, 40 territories; a parcel for each 100 voxels\n")
        return simulated((50, 40, 25), 40)

    def regions(self):
        if not self.find(LOCALIZER):
            print("Input: simulated, 6,400 voxels, 325 scans, 10 conditions, 6 territories given\n")
            return simulated((20, 20, 16), 6, conditions=10, events=10)
        bold, events, parcels = (self.folder / LOCALIZER / n for n in ("bold.nii.gz", "events.tsv", "parcels.nii.gz"))
        labels, image = io.read_image(parcels).data.astype(np.int32), io.read_image(bold)
        (run,) = read_inputs(RunFiles((bold,), (events,), mask=parcels), RunOptions(), hemo.ModelOptions()).runs
        print(f"Input: {LOCALIZER}, {np.count_nonzero(labels):,} voxels, {run.scans} scans\n")
        return BoldCase(dataclasses.replace(run, bold=image.data), labels, labels.max())


def simulated(shape, territories, conditions=1, events=30):
    brain = draw_brain(0, shape, territories, conditions)
    return BoldCase(draw_run(brain, 0, events=events), brain.territories, int(np.prod(shape)) // 100, brain.active)


def finer(surface):
    """The same shape with ten times the vertices, the old ones first: subdivided, with more added in triangles."""
    fine = subdivide(surface)
    chosen = np.random.default_rng(0).permutation(len(fine.faces))[: 10 * len(surface.vertices) - len(fine.vertices)]
    split, centre = fine.faces[chosen], len(fine.vertices) + np.arange(len(chosen))
    fans = [np.column_stack([split[:, k - 1], split[:, k], centre]) for k in range(3)]
    vertices = np.vstack([fine.vertices, fine.vertices[split].mean(axis=1)])
    return Surface(vertices, np.vstack([np.delete(fine.faces, chosen, axis=0), *fans]))


def ten_copies(case):
    """The parcels' bounding box ten times over, each copy with parcels of its own."""
    (box,) = ndimage.find_objects((case.labels > 0).astype(int))
    labels = case.labels[box]
    labels = np.concatenate([np.where(labels > 0, labels + k * labels.max(), 0) for k in range(10)])
    return BoldCase(
        dataclasses.replace(case.run, bold=np.tile(case.run.bold[box], (10, 1, 1, 1))), labels, labels.max()
    )


def surface_arguments(surface, folder, output):
    io.write_surface(folder / "given.surf.gii", surface)
    return [folder / "given.surf.gii", "-o", folder / output]


def bold_arguments(case, folder):
    """Writes the case's labels too, as labels.nii.gz."""
    affine, events = np.diag([3.0, 3, 3, 1]), case.run.events
    io.write_image(folder / "bold.nii.gz", io.Image(case.run.bold, affine, case.run.tr_s))
    io.write_image(folder / "labels.nii.gz", io.Image(case.labels, affine))
    columns = {"onset": events.onsets_s, "duration": events.durations_s, "trial_type": list(events.conditions)}
    write_table(folder / "events.tsv", columns)
    return [folder / "bold.nii.gz", "--events", folder / "events.tsv", "-o", folder / "out"]


def fmriprep_arguments(case, folder):
    (func := folder / "derivatives/fmriprep/sub-1/func").mkdir(parents=True)
    (folder / "sub-1/func").mkdir(parents=True)
    bold_arguments(case, folder)
    (folder / "bold.nii.gz").rename(func / "sub-1_task-go_space-T1w_desc-preproc_bold.nii.gz")
    (folder / "events.tsv").rename(folder / "sub-1/func/sub-1_task-go_events.tsv")
    return ["hemo", func.parents[1], "--bids", folder, "-o", folder / "out"]
