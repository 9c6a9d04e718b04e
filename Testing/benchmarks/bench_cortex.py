"""The commands that make a cortex and put it in common coordinates, as whole processes beside their peers."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from bench_inputs import PIAL, WHITE
from measuring import measure

from brainform import depth, io, morph
from brainform.io.subjects import default_template
from brainform.mesh import Surface
from brainform.mesh.shared import voxelise
from brainform.srep._phantom import synthetic_hippocampus

NILEARN_FIGURE = """
import matplotlib.pyplot as plt
from nilearn import plotting, surface
figure, axes = plt.subplots(1, 2, subplot_kw={"projection": "3d"})
values = surface.vol_to_surf("map.nii.gz", "lh.pial.surf.gii", inner_mesh="lh.white.surf.gii")
for each, view in zip(axes, ("lateral", "medial")):
    mesh, sulc = "all/s0/lh.inflated.surf.gii", "all/s0/lh.sulc.shape.gii"
    plotting.plot_surf_stat_map(mesh, values, bg_map=sulc, view=view, threshold=2, axes=each)
figure.savefig("peer.png", dpi=300)
"""
SPHERE, SULC, RIBBON = "all/s0/lh.sphere.surf.gii", "all/s0/lh.sulc.shape.gii", "lh.white.surf.gii lh.pial.surf.gii"
WB_PROJECT = f"-volume-to-surface-mapping run.nii.gz lh.white.surf.gii peer.func.gii -ribbon-constrained {RIBBON}"
WB_RESAMPLE = (
    f"-metric-resample {SULC} {SPHERE} ico.surf.gii ADAP_BARY_AREA peer.shape.gii -area-surfs {SPHERE} ico.surf.gii"
)
# BrainForm's arguments, and each peer's command line.
COMMANDS = {
    "reconstruct": ("aseg.nii.gz -o made", {}),
    "srep-fit-each": ("objects.nii.gz -o objects", {}),
    "repair": ("staircase.surf.gii -o out.surf.gii", {}),
    "register": (f"{SPHERE} --surface lh.white.surf.gii --template TEMPLATE -o out.surf.gii", {}),
    "project": (
        "run.nii.gz --white lh.white.surf.gii --pial lh.pial.surf.gii -o out.func.gii",
        {"Workbench": ["wb_command", *WB_PROJECT.split()]},
    ),
    "resample": (
        f"{SULC} --sphere {SPHERE} --target ico.surf.gii --method area -o out.gii",
        {"Workbench": ["wb_command", *WB_RESAMPLE.split()]},
    ),
    "figure": (
        "map.nii.gz --cortex all/s0 --threshold 2 -o out.png",
        {"nilearn, without a flat map": [sys.executable, "-c", NILEARN_FIGURE]},
    ),
    "template": ("all -o own", {}),
}


def run(command, folder):
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def write_segmentation(folder):
    """The hemisphere and its mirror image in voxels of 1 mm, and the boundary of one's white matter."""
    white, pial = (io.read_surface(folder / f"lh.{kind}.surf.gii") for kind in ("white", "pial"))
    origin, shape = pial.vertices.min(axis=0) - 2, tuple(np.ptp(pial.vertices, axis=0).astype(int) + 5)
    left = np.select([voxelise(each, origin, 1, shape) for each in (white, pial)], [2, 3]).astype(np.uint8)
    io.write_image(folder / "aseg.nii.gz", io.Image(np.vstack([left, (left + 39 * (left > 0))[::-1]]), np.eye(4)))
    io.write_surface(folder / "staircase.surf.gii", depth.surface_from_mask(left, np.eye(4), [2]))


def write_objects(folder):
    """Twelve generated hippocampi in one label image."""
    shapes = [voxelise(synthetic_hippocampus(k), np.array([5.0, -50, -30]), 1, (40, 60, 36)) for k in range(12)]
    labels = np.vstack([(k + 1) * each for k, each in enumerate(shapes)]).astype(np.uint8)
    io.write_image(folder / "objects.nii.gz", io.Image(labels, np.eye(4)))


def write_inputs(inputs, folder):
    """One hemisphere, twice over as a batch; and noise on a grid of 3 mm, as one map and as a run of 200 scans."""
    for kind, name in (("white", WHITE), ("pial", PIAL)):
        surface = inputs.cortex(name, f"{kind}_left")
        for place in (".", "subjects/s0", "subjects/s1"):
            io.write_surface(folder / place / f"lh.{kind}.surf.gii", Surface(surface.vertices, surface.faces))
    affine = np.diag([3.0, 3, 3, 1])
    affine[:3, 3] = surface.vertices.mean(axis=0) - [60, 105, 80]
    scans = np.random.default_rng(0).normal(1000, 30, (61, 73, 54, 200)).astype(np.int16)
    io.write_image(folder / "run.nii.gz", io.Image(scans, affine, 2.0))
    io.write_image(folder / "map.nii.gz", io.Image((scans[..., 0] - 1000) / np.float32(10), affine))
    io.write_surface(folder / "ico.surf.gii", morph.icosphere(5), anatomical=False)
    run([sys.executable, "-m", "brainform", *["batch", "cortex", "subjects", "--hemi", "left", "-o", "all"]], folder)


def print_commands(inputs, peers):
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(inputs, Path(folder))
        write_segmentation(Path(folder))
        write_objects(Path(folder))
        print(
            "| Command | Program | Wall s | CPU s | Peak MB | Wall ratio | CPU ratio |\n|---|---|--:|--:|--:|--:|--:|"
        )
        for name, (arguments, rivals) in COMMANDS.items():
            words = [default_template(Path(folder)) if word == "TEMPLATE" else word for word in arguments.split()]
            ours = None
            for program, command in {
                "BrainForm": [sys.executable, "-m", "brainform", name, *words],
                **(rivals if peers else {}),
            }.items():
                try:
                    cost = measure(run, command, folder)[1]
                except FileNotFoundError:
                    print(f"| {name} | {program}, not installed | | | | | |")
                    continue
                ours = ours or cost
                figures = f"{cost.wall_s:.2f} | {cost.cpu_s:.2f} | {cost.peak_mb:.0f}"
                ratios = f"{cost.wall_s / ours.wall_s:.1f} | {cost.cpu_s / ours.cpu_s:.1f}"
                print(f"| {name} | {program} | {figures} | {ratios} |", flush=True)
