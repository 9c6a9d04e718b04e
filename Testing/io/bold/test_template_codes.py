"""A mask on a run's own voxels fits it, although two programs name their template differently."""

import nibabel as nib
import numpy as np
import pytest

from brainform import InputError, Space
from brainform.io.bold.maps import VolumeMaps


def test_a_tlrc_run_takes_an_mni_mask_only_on_its_own_voxels(tmp_path):
    mask = nib.Nifti1Image(np.ones((4, 5, 6), "u1"), np.eye(4))
    mask.set_sform(np.eye(4), "mni")
    mask.to_filename(tmp_path / "mask.nii")
    assert VolumeMaps((4, 5, 6), np.eye(4), space=Space("tlrc")).read(tmp_path / "mask.nii", "mask").all()
    with pytest.raises(InputError, match="Talairach"):
        VolumeMaps((4, 5, 6), np.diag([0.7, 0.7, 0.7, 1]), space=Space("tlrc")).read(tmp_path / "mask.nii", "mask")
