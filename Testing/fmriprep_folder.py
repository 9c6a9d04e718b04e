"""A simulated BIDS dataset with fMRIPrep's derivatives, under today's names or those of release 1.1."""

import dataclasses
import json

import nibabel as nib
import numpy as np
from nibabel import cifti2

from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo.hrf import TIMES_S, canonical
from brainform.io import Image, write_image, write_surface
from brainform.io.tables.writer import write_table
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere

AFFINE = np.array([[-3.0, 0, 0, 12], [0, 3, 0, -20], [0, 0, 4, 8], [0, 0, 0, 1]])
SCANS, SPHERE = 120, icosphere(2)
MOTION = [f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"]
OLD = dict(zip([*MOTION, "framewise_displacement"], ["X", "Y", "Z", "RotX", "RotY", "RotZ", "FramewiseDisplacement"]))
_PLAIN = draw_brain(0, (9, 9, 4), 1, conditions=2)  # as many voxels as two spheres have vertices
ACTIVE = np.zeros(_PLAIN.levels.shape, bool)
ACTIVE[1:4, 1:4, 1:3, 0] = ACTIVE[5:8, 4:8, 1:3, 1] = True
BRAIN = dataclasses.replace(_PLAIN, hrfs=canonical(TIMES_S)[None], levels=1.5 * ACTIVE)
CAPS = np.stack([SPHERE.vertices[:, 2] > 0.6 * SPHERE.vertices[:, 2].max(), SPHERE.vertices[:, 0] > 0], axis=-1)
ON_MESHES = np.vstack([CAPS * [1, 0], CAPS * [0, 1]]).astype(bool)  # a on the left, b on the right


def fmriprep_columns(seed, scans=SCANS):
    rng = np.random.default_rng([seed, 7])
    motion = rng.standard_normal((6, scans)) * np.repeat([0.02, 0.0004], 3)[:, None]
    motion[0, [40, 43]] += 0.9
    steps = np.r_[np.nan, np.repeat([1, 50], 3) @ np.abs(np.diff(motion))]
    others = ["csf", "white_matter", "global_signal", "t_comp_cor_00", *(f"a_comp_cor_{k:02}" for k in range(6))]
    return {
        **dict(zip(others, rng.standard_normal((len(others), scans)))),
        "std_dvars": np.r_[np.nan, rng.uniform(0.8, 1.2, scans - 1)],
        "framewise_displacement": steps,
        **dict(zip(MOTION, motion)),
    }


def write_events(path, events):
    write_table(path, {"onset": events.onsets_s, "duration": events.durations_s, "trial_type": events.conditions})


def add_run(root, name="sub-01_task-go_run-1", seed=0, spaces=("T1w",), *, old=False):
    """Scans lie 1 s into a TR of 2 s, as only the derivative's sidecar says, and motion shows in every voxel."""
    subject, session = name.split("_")[:2]
    within = f"{subject}/{session}/func" if session.startswith("ses-") else f"{subject}/func"
    raw, func = root / within, root / "derivatives/fmriprep" / within
    for folder in (raw, func, anat := root / "derivatives/fmriprep" / subject / "anat"):
        folder.mkdir(parents=True, exist_ok=True)
    (root / "dataset_description.json").write_text('{"Name": "simulated"}')
    (root / "task-go_bold.json").write_text(json.dumps({"RepetitionTime": 2.0, **({"StartTime": 1.0} if old else {})}))
    columns = fmriprep_columns(seed)

    def drawn(brain):
        run = draw_run(brain, seed, 0.5, tr_s=2.0, scans=SCANS, events=16)
        write_events(raw / f"{name}_events.tsv", dataclasses.replace(run.events, onsets_s=run.events.onsets_s + 1))
        return (run.bold + 30 * columns["trans_y"]).astype(np.float32)

    table = f"{name}_bold_confounds.tsv" if old else f"{name}_desc-confounds_timeseries.tsv"
    write_table(func / table, {OLD.get(key, key) if old else key: values for key, values in columns.items()})
    for space in spaces:
        stem = f"{name}_bold_space-{space}" if old else f"{name}_space-{space}"
        if space.startswith("fs"):
            series = drawn(dataclasses.replace(BRAIN, levels=1.5 * ON_MESHES.reshape(ACTIVE.shape))).reshape(-1, SCANS)
            sidecars = _write_on_meshes(func, anat, name, space, series, old)
        else:
            image, mask = ("preproc", "brainmask") if old else ("desc-preproc_bold", "desc-brain_mask")
            write_image(func / f"{stem}_{image}.nii.gz", Image(drawn(BRAIN), AFFINE, 1.0 if old else 2.0))
            write_image(func / f"{stem}_{mask}.nii.gz", Image(np.indices((9, 9, 4), np.uint8)[0].clip(0, 1), AFFINE))
            sidecars = [f"{stem}_{image}.json"]
        for sidecar in sidecars * (not old):
            (func / sidecar).write_text('{"RepetitionTime": 2, "SliceTimingCorrected": true, "StartTime": 1}')
    return root / "derivatives/fmriprep"


def _write_on_meshes(func, anat, name, space, series, old):
    subject, count, stems = name.split("_")[0], len(SPHERE.vertices), []
    for side, shift, values in zip("LR", (-35, 35), np.split(series, 2)):
        where = "_space-fsLR_den-32k" * (space == "fsLR")
        mesh = f"{subject}_T1w_midthickness.{side}" if old else f"{subject}_hemi-{side}{where}_midthickness"
        points = 30 * SPHERE.vertices / SPHERE.vertices.max() + [shift, 0, 0]
        write_surface(anat / f"{mesh}.surf.gii", Surface(points, SPHERE.faces))
        if space != "fsLR":
            stems.append(f"{name}_bold_space-{space}.{side}" if old else f"{name}_hemi-{side}_space-{space}_bold")
            scans = [nib.gifti.GiftiDataArray(np.ascontiguousarray(scan)) for scan in values.T]
            nib.save(nib.GiftiImage(darrays=scans), func / f"{stems[-1]}.func.gii")
    if space == "fsLR":  # without a medial wall of 5 vertices, and with a thalamus that responds as the left cap does
        axis = cifti2.BrainModelAxis.from_surface(np.arange(5, count), count, "cortex_left")
        axis += cifti2.BrainModelAxis.from_surface(np.arange(count), count, "cortex_right")
        axis += cifti2.BrainModelAxis.from_mask(np.ones((2, 2, 2), bool), "thalamus_left", AFFINE)
        values = np.vstack([series[5:], series[ON_MESHES[:, 0]][:8]]).T
        stems.append(f"{name}_space-fsLR_den-91k_bold")
        cifti2.Cifti2Image(values, (cifti2.SeriesAxis(0, 2, SCANS), axis)).to_filename(
            f"{func / stems[0]}.dtseries.nii"
        )
    return [f"{stem}.json" for stem in stems]
