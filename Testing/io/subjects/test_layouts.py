"""Folders with the names that each pipeline's source gives its files."""

import shutil

import pytest

from brainform import InputError, io, morph
from brainform.io.subjects.folder import all_files, find_hemispheres


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"\xff" * 20)


def left(folder):
    return find_hemispheres(folder)["left"]


def names(paths):
    return [path.name for path in paths.values()]


FREESURFER = ("surf/lh.sphere.reg", "label/lh.aparc.annot", "label/lh.cortex.label")


@pytest.mark.parametrize(
    ("link", "taken"),
    [(b"lh.pial.T1", "T1"), (b"/old/bert/surf/lh.pial.T1\n", "T1"), (b"", "T2"), (None, "T2")],
)
def test_a_lost_link_to_the_pial_surface_is_followed(tmp_path, link, taken):
    touch(tmp_path, *(f"surf/lh.{name}" for name in ("white", "white.preaparc", "pial.T1", "pial.T2")), *FREESURFER)
    touch(tmp_path, "label/lh.cortex+hipamyg.label", "label/lh.aparc.DKTatlas.annot")
    if link is not None:
        (tmp_path / "surf/lh.pial").write_bytes(link)
    for folder in (tmp_path, tmp_path / "surf"):
        files = left(folder)
        assert names(files.surfaces) == ["lh.white", f"lh.pial.{taken}"]
        assert (files.cortex.name, files.registered.name) == ("lh.cortex.label", "lh.sphere.reg")
        assert files.default_atlas == "aparc"


@pytest.mark.parametrize("link", [b"lh.aparc.DKTatlas.mapped.annot", b"", None])
def test_fastsurfers_atlas_is_the_default_with_or_without_its_link(tmp_path, link):
    touch(tmp_path, "surf/lh.white", "label/lh.aparc.DKTatlas.mapped.annot", "label/lh.BA_exvivo.annot")
    if link is not None:
        (tmp_path / "label/lh.aparc.DKTatlas.annot").write_bytes(link)
    files = left(tmp_path)
    assert files.annots[files.default_atlas].name == "lh.aparc.DKTatlas.mapped.annot"


@pytest.mark.parametrize(
    ("anat", "stem", "freesurfer", "folders"),
    [
        ("sub-1/anat", "sub-1", "../freesurfer/sub-1", ["sub-1", "sub-1/anat"]),
        ("sub-1/anat", "sub-1_acq-fast", "sourcedata/freesurfer/sub-1", ["sub-1", "sub-1/ses-b"]),
        ("sub-1/anat", "sub-1", "sourcedata/freesurfer/sub-1_ses-a-b", ["sub-1"]),
        ("sub-1/ses-a/anat", "sub-1_ses-a", "sourcedata/freesurfer/sub-1", ["sub-1", "sub-1/ses-a"]),
        ("sub-1/ses-a/anat", "sub-1_ses-a_run-1", "sourcedata/freesurfer/sub-1_ses-a", ["sub-1", "sub-1/ses-a/anat"]),
    ],
)
def test_fmripreps_subject_gets_its_own_freesurfer_folder(tmp_path, anat, stem, freesurfer, folders):
    root = tmp_path / "fmriprep"
    touch(root / anat, *(f"{stem}_hemi-L_{kind}.surf.gii" for kind in ("smoothwm", "pial")))
    touch(root, "sub-1/ses-b/func/bold.nii.gz", "sourcedata/freesurfer/sub-10/label/lh.aparc.annot")
    own = (root / freesurfer).resolve()
    touch(own, *FREESURFER)
    if "ses-a" in stem:
        touch(root / "sourcedata/freesurfer/sub-1_ses-b", *FREESURFER)
    for folder in folders:
        files = left(root / folder)
        assert list(files.surfaces) == ["smoothwm", "pial"]
        assert [files.registered, files.annots["aparc"], files.cortex] == [own / name for name in FREESURFER]


@pytest.mark.parametrize("sphere", ["desc-reg_sphere", "space-fsaverage_desc-reg_sphere"])
@pytest.mark.parametrize("whites", [["white"], ["desc-preproc_white"], ["white", "desc-preproc_white"]])
def test_fmripreps_own_files_come_first_and_its_fslr_meshes_are_kept_apart(tmp_path, sphere, whites):
    resampled = ["space-fsLR_den-32k_desc-preproc_white", "space-fsLR_den-32k_pial"]
    others = ["sphere", "desc-preproc_sphere", "space-fsLR_desc-reg_sphere", "space-fsLR_desc-msmsulc_sphere"]
    touch(tmp_path / "sourcedata/freesurfer/sub-1", *FREESURFER)
    touch(tmp_path / "sub-1/anat", "sub-1_hemi-L_desc-cortex_mask.label.gii")
    for kind in [*whites, "pial", sphere, *others, *resampled]:
        mesh = morph.icosphere(1 if kind in resampled else 2)
        io.write_surface(tmp_path / f"sub-1/anat/sub-1_hemi-L_{kind}.surf.gii", mesh)
    files = left(tmp_path / "sub-1")
    assert names(files.surfaces) == [f"sub-1_hemi-L_{kind}.surf.gii" for kind in (whites[0], "pial")]
    assert (files.registered.name, files.cortex.suffix) == (f"sub-1_hemi-L_{sphere}.surf.gii", ".gii")
    assert names(files.on_mesh(42).surfaces) == [f"sub-1_hemi-L_{kind}.surf.gii" for kind in resampled]
    assert files.on_mesh(162) is files and files.on_mesh(12) is None
    assert files.on_mesh(42).surfaces["pial"] in all_files(tmp_path / "sub-1")


def test_fmripreps_oldest_names_and_datalads_links(tmp_path):
    touch(tmp_path, "store/0", "freesurfer/sub-2/label/lh.aparc.annot", "fmriprep/sub-2/anat/sub-2_T1w.nii.gz")
    (tmp_path / "fmriprep/sub-2/anat/sub-2_T1w_pial.L.surf.gii").symlink_to(tmp_path / "store/0")
    assert list(find_hemispheres(tmp_path / "fmriprep/sub-2")) == ["left"]
    assert list(left(tmp_path / "fmriprep/sub-2").annots) == ["aparc"]


def test_a_session_never_gets_anothers_anatomy(tmp_path):
    touch(tmp_path, *(f"sub-1/ses-{k}/anat/sub-1_ses-{k}_hemi-L_pial.surf.gii" for k in "ab"), "sub-1/ses-c/func/a")
    touch(tmp_path / "sourcedata/freesurfer/sub-1_ses-a", *FREESURFER)
    assert left(tmp_path / "sub-1/ses-a").annots and not left(tmp_path / "sub-1/ses-b").annots
    with pytest.raises(InputError, match="one subject and session"):
        left(tmp_path / "sub-1")
    with pytest.raises(InputError, match="no white or pial"):
        left(tmp_path / "sub-1/ses-c")


def test_the_hcps_folders(tmp_path):
    own = ["T1w/Native/7.L.white.native.surf.gii", "T1w/Native/7.L.pial.native.surf.gii"]
    kinds = ("aparc.a2009s.native.label", "roi.native.shape", "sphere.reg.native.surf", "white.native.surf")
    in_mni = [f"MNINonLinear/Native/7.L.{kind}.gii" for kind in (*kinds, "sphere.reg.reg_LR.native.surf")]
    coarse = [f"T1w/fsaverage_LR32k/7.L.white{msm}.32k_fs_LR.surf.gii" for msm in ("", "_MSMAll")]
    coarse += [
        f"MNINonLinear/fsaverage_LR32k/7.L.{x}.gii" for x in ("white.32k_fs_LR.surf", "atlasroi.32k_fs_LR.shape")
    ]
    touch(tmp_path, *own, *in_mni, *coarse, "MNINonLinear/7.L.white.164k_fs_LR.surf.gii")
    for folder in (".", "T1w", "T1w/Native"):
        files = left(tmp_path / folder)
        assert files.all() == [tmp_path / name for name in (*own, *in_mni[:3])]
        assert list(files.annots) == ["aparc.a2009s"] and not files.stereotaxic
        assert files.normalised.surfaces == {"white": tmp_path / in_mni[3]}
    low, high = left(tmp_path).other_meshes
    assert [*low.all(), *low.normalised.all()] == [tmp_path / coarse[k] for k in (0, 3, 2)]
    assert high.stereotaxic and left(tmp_path / "MNINonLinear").stereotaxic
    shutil.rmtree(tmp_path / "T1w/Native")
    assert left(tmp_path).surfaces == low.surfaces


def test_templateflows_densities_and_its_sphere_in_fsaverages_coordinates(tmp_path):
    kinds = ("den-32k_hemi-L_midthickness.surf", "hemi-L_den-32k_sphere.surf")
    kinds += ("hemi-L_den-32k_desc-nomedialwall_dparc.label", "space-fsaverage_hemi-L_den-32k_sphere.surf")
    kinds += ("hemi-L_den-32k_desc-vaavg_midthickness.shape", "hemi-L_den-164k_midthickness.surf")
    paths = [tmp_path / f"tpl-fsLR_{kind}.gii" for kind in kinds]
    touch(tmp_path, *paths)
    files = left(tmp_path)
    assert [files.surfaces["midthickness"], files.maps["sphere"], files.cortex, files.registered] == paths[:4]
    assert [mesh.all() for mesh in files.other_meshes] == [paths[5:]]
