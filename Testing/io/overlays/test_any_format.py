"""Every per-vertex input takes every per-vertex format."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from brainform import BrainFormWarning, InputError, allow, io, morph
from brainform.io.overlays.cortex import read_cortex

BALL = morph.icosphere(2)
LABELS = np.digitize(BALL.vertices[:, 2], [-80, 0])
ANNOT = io.Annot(LABELS, ("unknown", "south", "north"), np.eye(3, dtype=int) * 200)
VALUES = ["lh.x", "lh.x.gii", "lh.x.mgh", "lh.x.vtk", "lh.x.csv", "lh.x.txt", "lh.x.1D", "lh.x.dscalar.nii"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("name", [*VALUES, "lh.x.annot", "lh.x.label.gii", "lh.x.dlabel.nii"])
def test_values_labels_and_masks(name, packed):
    def written(labels):
        io.write_overlay(name, labels, BALL) if name in VALUES else io.write_annot(
            name, io.Annot(labels, ANNOT.names, ANNOT.colours)
        )
        Path(f"{name}.gz").write_bytes(gzip.compress(Path(name).read_bytes()))
        return name + ".gz" * packed

    assert np.array_equal(io.read_overlay(written(LABELS), BALL), LABELS)
    annot = io.read_annot(written(LABELS), BALL)
    assert np.array_equal(annot.labels, LABELS) and np.array_equal(annot.cortex(), LABELS > 0)
    assert annot.names == (("unknown", "label_1", "label_2") if name in VALUES else ANNOT.names)
    assert np.array_equal(read_cortex(written(LABELS.clip(max=1)), BALL), LABELS > 0)
    with pytest.raises(InputError, match=rf"^{name}.*162 vertices"):
        io.read_overlay(written(LABELS), morph.icosphere(1))


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [
        ("a.txt", "", "{value}"),
        ("a.txt", "<header>\n<mean>1</mean>\n</header>\nthickness\n", "{value}"),
        ("a.csv", "", "{comma}"),
        ("a.1D.dset", "# <AFNI_dataset\n#  ni_type\n", " {k} {value}"),
        ("lh.a.asc", "", "{k:03} 1.5 2.5 -3 {value}"),
    ],
)
def test_other_programs_text(name, head, row):
    values = np.arange(162) / 4 + 0.25
    Path(name).write_text(
        head + "\r\n".join(row.format(k=k, value=x, comma=str(x).replace(".", ",")) for k, x in enumerate(values))
    )
    assert np.array_equal(io.read_overlay(name, BALL), values)


def test_a_measure_is_not_taken_for_labels():
    io.write_overlay("lh.sulc", BALL.vertices[:, 0] / 7, BALL)
    with pytest.raises(InputError, match="whole number"):
        io.read_annot("lh.sulc", BALL)


def test_cifti_leaves_out_what_has_no_value_and_survives_odd_voxel_sizes():
    import nibabel as nib

    values = np.where(LABELS > 0, BALL.vertices[:, 0], np.nan)
    io.write_overlay("rh.x.dscalar.nii", values, BALL)
    axis = nib.load("rh.x.dscalar.nii").header.get_axis(1)
    assert (set(axis.name), len(axis)) == ({"CIFTI_STRUCTURE_CORTEX_RIGHT"}, np.count_nonzero(LABELS))
    raw = bytearray(Path("rh.x.dscalar.nii").read_bytes())
    raw[144:152] = np.float64(-1).tobytes()  # pixdim[5]
    Path("odd.dscalar.nii").write_bytes(raw)
    np.testing.assert_allclose(io.read_overlay("odd.dscalar.nii", BALL), values, rtol=1e-6)
    Path("short.dscalar.nii").write_bytes(raw[:-9])
    with pytest.raises(InputError, match="cut short"):
        io.read_overlay("short.dscalar.nii", BALL)
    with pytest.raises(InputError, match="side"):
        io.write_overlay("x.dscalar.nii", values, BALL)


@pytest.mark.parametrize(
    "name", ["rh.x.gii", "x_hemi-R_x.annot", "x.R.x.dscalar.nii", "id_native_rms_tlink_30mm_right.txt"]
)
def test_the_other_side_is_refused_on_writing_and_on_reading(name):
    io.write_surface("lh.white", BALL)
    left = io.read_surface("lh.white")
    io.write_annot(name, ANNOT) if name.endswith("annot") else io.write_overlay(name, LABELS, BALL)
    with pytest.raises(InputError, match="is right, its surface is left"):
        io.read_annot(name, left)
    with allow("hemisphere-mismatch"), pytest.warns(BrainFormWarning, match="is right, its surface is left"):
        io.read_annot(name, left)
    with pytest.raises(InputError, match="holds the left hemisphere, but is named for the other"):
        io.write_overlay("rh.y", LABELS, left)


@pytest.mark.parametrize("suffix", ["srf", "dfs", "mz3", "dset", "niml.dset", "glb", "w"])
def test_no_file_gets_another_programs_suffix(suffix):
    for write, arguments in ((io.write_surface, [BALL]), (io.write_overlay, [LABELS, BALL])):
        with pytest.raises(InputError, match="cannot have that suffix"):
            write(f"lh.{suffix}", *arguments)
        write("lh.my_own", *arguments)
    assert [path.name for path in Path().iterdir()] == ["lh.my_own"]


@pytest.mark.parametrize(
    "name",
    [
        "FreeSurfer_Defined_Medial_Wall",
        "Background+FreeSurfer_Defined_Medial_Wall",
        "L_Medial.Wall",
        "ctx-lh-unknown",
        "???",
    ],
)
def test_the_wall_is_known_by_its_names(name):
    assert np.array_equal(io.Annot(LABELS, (name, "medialorbitofrontal", "wall"), ANNOT.colours).cortex(), LABELS > 0)
