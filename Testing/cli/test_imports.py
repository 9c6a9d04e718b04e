"""A command loads only what it uses: each of these packages takes longer to import than a hemisphere to read."""

import subprocess
import sys

import numpy as np
import pytest

from brainform import io, srep
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.io.tables.writer import write_table
from brainform.mesh import Surface
from morph_shapes import lumpy

pytestmark = pytest.mark.slow

HEAVY = {"nibabel", "vtkmodules", "matplotlib", "PIL", "jinja2", "tqdm", "scipy", "scipy.ndimage", "scipy.special"}
OURS = {f"brainform.{name}" for name in ("morph", "depth", "srep", "hemo", "stats", "study", "report")}
RUN = "bold.nii.gz --events events.tsv"
SCRIPT = "import sys; from brainform.cli import main; status = main(); print(*sys.modules); sys.exit(status)"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, shape = tmp_path_factory.mktemp("imports"), lumpy(600, 0)
    for name in ("lh.white", "white.surf.gii"):
        io.write_surface(folder / name, shape)
    io.write_surface(
        folder / "open.surf.gii", Surface(shape.vertices, shape.faces[shape.vertices[shape.faces, 2].min(axis=1) > 0])
    )
    io.write_surface(folder / "object.surf.gii", srep.implied_boundary(srep.ellipsoid_srep((20, 10, 5), 8, 1)))
    run, affine = draw_run(brain := draw_brain(0, (8, 8, 2), 2), 0), np.diag([40.0, 40, 200, 1])
    affine[:3, 3] = -140, -140, -100
    io.write_image(folder / "bold.nii.gz", io.Image(run.bold, affine, run.tr_s))
    io.write_image(folder / "parcels.nii.gz", io.Image(brain.territories, affine))
    write_table(folder / "events.tsv", {"onset": run.events.onsets_s, "duration": run.events.durations_s})
    return folder


@pytest.mark.parametrize(
    ("line", "needed"),
    [
        ("depth white.surf.gii -o depth.shape.gii", "brainform.depth"),
        ("inflate lh.white -o lh.inflated --sulc lh.sulc", "brainform.morph"),
        ("sphere white.surf.gii -o sphere.surf.gii", "brainform.morph"),
        ("flatten open.surf.gii -o flat.surf.gii", "brainform.morph"),
        ("srep-fit object.surf.gii -o fit.srep.json", "brainform.srep"),
        ("project bold.nii.gz --surface lh.white -o run.func.gii", "brainform.morph brainform.hemo nibabel scipy"),
        (f"parcellate {RUN} -o parcels", "brainform.hemo nibabel scipy scipy.special"),
        (
            f"jde {RUN} --parcellation parcels.nii.gz -o jde",
            "brainform.hemo brainform.report nibabel scipy PIL jinja2",
        ),
    ],
)
def test_a_command_imports_only_what_it_needs(folder, line, needed):
    command = [sys.executable, "-c", SCRIPT, *line.split(), "--quiet"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert set(done.stdout.split()) & (HEAVY | OURS) <= set(needed.split())
