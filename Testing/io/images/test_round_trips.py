"""Our NRRD and MetaImage readers give back any image that an independent library writes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform.io import read_image

DTYPES = st.sampled_from(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
SEEDS = st.integers(0, 2**32 - 1)
TO_RAS = {"left-posterior-superior": [-1, -1, 1], "right-anterior-superior": [1, 1, 1], "LAS": [-1, 1, 1]}


def draw(seed, dtype):
    """Voxels, and an oblique grid of either handedness: its axes as columns, its spacings and its origin."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 7, 3)
    lowest = 0 if np.dtype(dtype).kind == "u" else -127
    data = rng.uniform(lowest, 127, shape).astype(dtype)
    axes = np.linalg.qr(rng.normal(size=(3, 3)))[0] * rng.choice([-1, 1], 3)
    return data, axes, rng.uniform(0.3, 4, 3), rng.uniform(-100, 100, 3)


def check(path, data, steps, origin, signs):
    image = read_image(path)
    assert image.data.dtype == data.dtype.newbyteorder("=")
    np.testing.assert_array_equal(image.data, data)
    np.testing.assert_allclose(image.affine[:3], np.diag(signs) @ np.column_stack([steps, origin]), atol=1e-9)


@given(
    seed=SEEDS,
    dtype=DTYPES,
    order=st.sampled_from("<>"),
    encoding=st.sampled_from(["raw", "gzip", "bzip2", "ascii"]),
    suffix=st.sampled_from([".nrrd", ".nhdr"]),
    space=st.sampled_from(list(TO_RAS)),
)
def test_what_pynrrd_writes_is_read(tmp_path_factory, seed, dtype, order, encoding, suffix, space):
    nrrd = pytest.importorskip("nrrd")
    data, axes, spacings, origin = draw(seed, order + dtype)
    path = tmp_path_factory.mktemp("nrrd") / f"a{suffix}"
    header = {"encoding": encoding, "space": space, "space directions": (axes * spacings).T, "space origin": origin}
    nrrd.write(str(path), data, header)
    check(path, data, axes * spacings, origin, TO_RAS[space])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:builtin type .* has no __module__ attribute")  # of SWIG, as SimpleITK loads
@pytest.mark.parametrize("suffix", [".mha", ".mhd", ".nrrd"])
@given(seed=SEEDS, dtype=DTYPES, compressed=st.booleans())
def test_what_itk_writes_is_read(tmp_path_factory, suffix, seed, dtype, compressed):
    itk = pytest.importorskip("SimpleITK")
    data, axes, spacings, origin = draw(seed, dtype)
    image = itk.GetImageFromArray(data.T)
    image.SetDirection(axes.ravel().tolist())
    image.SetSpacing(spacings.tolist())
    image.SetOrigin(origin.tolist())
    path = tmp_path_factory.mktemp("itk") / f"a{suffix}"
    itk.WriteImage(image, str(path), compressed)
    check(path, data, axes * spacings, origin, [-1, -1, 1])
