"""What images and surfaces know of their space and their quantity, from the reader to the writer."""

import json

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, Space, io
from brainform.io.images.quantity import likely_quantity
from brainform.io.surfaces.space import in_space
from brainform.mesh import Surface
from brainform.utils.quantity import Quantity
from brainform.utils.standard_grids import space_of_grid
from morph_shapes import cortex, rotation

# The shape, the voxels' steps and the first voxel's centre, as each program writes them.
GRIDS = {
    "FSL 2 mm": ((91, 109, 91), (-2, 2, 2), (90, -126, -72)),
    "FSL 0.7 mm": ((260, 311, 260), (-0.7, 0.7, 0.7), (90, -126, -72)),
    "DPABI": ((61, 73, 61), (-3, 3, 3), (90, -126, -72)),
    "SPM12": ((79, 95, 79), (-2, 2, 2), (78, -112, -70)),
    "SPM12 3 mm": ((53, 63, 52), (-3, 3, 3), (78, -112, -70)),
    "SPM8 3 mm": ((53, 63, 46), (-3, 3, 3), (78, -111, -51)),
    "fMRIPrep 2 mm": ((97, 115, 97), (2, 2, 2), (-96.5, -132.5, -78.5)),
    "AFNI 3 mm": ((64, 76, 64), (3, 3, 3), (-94.5, -130.5, -76.5)),
    "nilearn 2 mm": ((99, 117, 95), (2, 2, 2), (-98, -134, -72)),
}
PLAIN = ((4, 5, 6), (3, 3, 3), (-7, 2, 11))


def placed(grid):
    return grid[0], nib.affines.from_matvec(np.diag(np.array(grid[1], float)), grid[2])


def save(path, grid=PLAIN, code=2, **fields):
    shape, affine = placed(grid)
    image = nib.Nifti1Image(np.zeros(shape, "u1"), affine)
    image.set_sform(affine, code)
    for key, value in fields.items():
        image.header[key] = value
    path.parent.mkdir(parents=True, exist_ok=True)
    nib.save(image, path)
    return path


@given(st.sampled_from(list(GRIDS)), st.permutations(range(3)), st.tuples(*[st.sampled_from([1, -1])] * 3))
def test_a_standard_grid_is_known_in_any_order_of_axes_but_not_once_it_has_moved(name, order, signs):
    shape, affine = placed(GRIDS[name])
    turned = affine @ nib.orientations.inv_ornt_aff(np.column_stack([order, signs]), shape)
    shape = np.array(shape)[np.argsort(order)]
    assert space_of_grid(shape, turned) == Space("MNI152")
    tilt = nib.eulerangles.euler2mat(x=0.01)
    for motion in (nib.affines.from_matvec(np.eye(3), (0, 17, 0)), nib.affines.from_matvec(tilt)):
        assert not space_of_grid(shape, motion @ turned).is_known


@pytest.mark.parametrize(
    ("name", "grid", "code", "space"),
    [
        ("a.nii", PLAIN, 1, "native"),
        ("insomnia/mni/template_a.nii", PLAIN, 2, "unknown"),
        ("a.nii", PLAIN, 3, "Talairach"),
        ("a.nii", PLAIN, 4, "MNI152"),
        ("a.nii", GRIDS["SPM12 3 mm"], 2, "MNI152"),
        ("warped_by_ants.nii", GRIDS["DPABI"], 1, "MNI152"),
        ("sub-1_space-T1w_bold.nii", PLAIN, 2, "native"),
        ("sub-1_space-ACPC_dwiref.nii", GRIDS["DPABI"], 2, "native"),
        ("sub-1_space-T1w_zstat_flirted.nii", GRIDS["DPABI"], 4, "MNI152"),
        ("sub-1_space-MNIPediatricAsym_cohort-2_bold.nii", PLAIN, 4, "MNIPediatricAsym"),
        ("tpl-MNI152NLin6Asym_T1w.nii", PLAIN, 2, "MNI152NLin6Asym"),
        ("7/T1w/myelin.nii", GRIDS["DPABI"], 4, "native"),
    ],
)
def test_an_image_tells_its_space_and_keeps_it_under_another_name(tmp_path, name, grid, code, space):
    (tmp_path / "7/MNINonLinear").mkdir(parents=True)
    image = io.read_image(save(tmp_path / name, grid, code))
    io.write_image(tmp_path / "copy.nii", image)
    io.write_image(tmp_path / "derived.nii", io.Image(image.data + 1, image.affine, space=image.space))
    assert {io.read_image(tmp_path / each).space.name for each in (name, "copy.nii", "derived.nii")} == {space}


@pytest.mark.parametrize(
    ("text", "space"),
    [
        (json.dumps({"SpatialReference": "orig"}), "native"),
        (json.dumps({"SpatialReference": "templates/tpl-MNI152NLin6Sym_res-01_T1w.nii.gz"}), "MNI152NLin6Sym"),
        (json.dumps({"SpatialReference": {"CIFTI_STRUCTURE_CORTEX_LEFT": "a.gii"}}), "unknown"),
        ("[1]", "unknown"),
        ("{", "unknown"),
    ],
)
def test_a_sidecar_may_tell_the_space(tmp_path, text, space):
    (tmp_path / "a.json").write_text(text)
    assert io.read_image(save(tmp_path / "a.nii")).space.name == space


def test_a_stamp_lapses_when_another_program_moves_the_image(tmp_path):
    io.write_image(tmp_path / "own.nii", io.Image(np.ones(PLAIN[0]), placed(PLAIN)[1], space="T1w"))
    stamp = nib.load(tmp_path / "own.nii").header["descrip"]
    assert io.read_image(save(tmp_path / "same.nii", descrip=stamp)).space.name == "native"
    assert io.read_image(save(tmp_path / "moved.nii", GRIDS["DPABI"], descrip=stamp)).space.name == "MNI152"


def test_what_is_made_of_an_image_without_an_orientation_has_none(tmp_path):
    nib.save(nib.AnalyzeImage(np.ones((3, 4, 5), "u1"), None), tmp_path / "a.img")
    with pytest.warns(BrainFormWarning, match="no orientation"):
        io.write_image(tmp_path / "b.nii", io.read_image(tmp_path / "a.img"))
    assert not io.read_image(tmp_path / "b.nii").oriented and io.read_image(save(tmp_path / "c.nii")).oriented


@pytest.mark.parametrize(
    ("quantity", "intent"),
    [(Quantity("p"), "p value"), (Quantity("effect", "%"), "estimate"), (Quantity(unit="s"), "none")],
)
def test_a_quantity_is_written_and_read_back(tmp_path, quantity, intent):
    io.write_image(tmp_path / "a.nii", io.Image(np.ones((2, 2, 2)), np.eye(4), quantity=quantity))
    assert io.read_image(tmp_path / "a.nii").quantity == quantity
    assert nib.load(tmp_path / "a.nii").header.get_intent()[0] == intent


def test_other_programs_state_a_quantity_too(tmp_path):
    (tmp_path / "c.json").write_text('{"Units": "ms"}')
    paths = save(tmp_path / "a.nii", descrip="SPM{T_[17.0]} - contrast 1"), save(tmp_path / "b.nii", intent_code=5)
    assert [str(io.read_image(path).quantity) for path in (*paths, save(tmp_path / "c.nii"))] == ["t", "z", "ms"]


@pytest.mark.parametrize(
    ("stated", "values", "name", "kind"),
    [
        ("z", [0.01, 0.7], "pvalues.nii", "p"),
        ("z", [0, 1, 2], "cluster_mask_zstat1.nii", ""),
        ("labels", [0.5, 2], "a.nii", ""),
        ("p", [-3, 2], "a.nii", ""),
        ("t", [-3, 2], "thickness.nii", "t"),
    ],
)
def test_a_header_that_the_voxels_contradict_is_not_believed(stated, values, name, kind):
    assert likely_quantity(Quantity(stated), np.array(values, float), name) == Quantity(kind)


@pytest.mark.parametrize(
    ("name", "is_moved", "space"),
    [
        ("insomnia/template/a.surf.gii", True, "unknown"),
        ("any.vtk", False, "MNI305"),
        ("bert/surf/lh.white", True, "native"),
        ("fsaverage6/surf/lh.white", True, "MNI305"),
        ("sub-1_hemi-L_space-fsLR_den-32k_desc-preproc_white.surf.gii", True, "native"),
        ("sub-1_hemi-L_space-MNI152NLin6Asym_white.surf.gii", True, "MNI152NLin6Asym"),
        ("tpl-fsLR_den-32k_hemi-L_midthickness.surf.gii", True, "MNI152"),
        ("7/T1w/fsaverage_LR32k/7.L.white.32k_fs_LR.surf.gii", True, "native"),
        ("7/MNINonLinear/Native/7.L.white.native.surf.gii", True, "MNI152NLin6Asym"),
    ],
)
def test_a_surface_file_tells_its_space(tmp_path, name, is_moved, space):
    white = cortex("white_left")
    io.write_surface(tmp_path / name, Surface(white.vertices * (0.97 if is_moved else 1), white.faces))
    assert io.read_surface(tmp_path / name).space.name == space


@pytest.mark.parametrize("name", ["a.surf.gii", "lh.a", "a.vtp"])
def test_a_surface_keeps_its_space_in_any_file(tmp_path, name):
    white = cortex("white_left")
    io.write_surface(tmp_path / name, in_space(Surface(white.vertices @ rotation(1), white.faces), Space("Study1")))
    assert io.read_surface(tmp_path / name).space == Space("Study1")


@pytest.mark.parametrize(
    ("first", "second", "agree"),
    [
        ("MNI152NLin6Asym", "MNI152NLin2009cAsym", False),
        ("MNI", "MNI152NLin2009cAsym", True),
        ("MNI152", "fsaverage", False),
        ("T1w", "native", True),
        ("native", "template", False),
        ("MNI305", "template", True),
        ("unknown", "native", True),
    ],
)
def test_spaces_agree_unless_they_are_known_to_differ(first, second, agree):
    assert Space(first).agrees_with(Space(second)) == Space(second).agrees_with(Space(first)) == agree
