import gzip
from importlib.resources import files

import pytest

from brainform.io import read_surface


@pytest.fixture(scope="session")
def pial(tmp_path_factory):
    """fsaverage5's left pial surface, which nilearn ships."""
    path = tmp_path_factory.mktemp("fsaverage5") / "pial.gii"
    path.write_bytes(gzip.decompress((files("nilearn") / "datasets/data/fsaverage5/pial_left.gii.gz").read_bytes()))
    return read_surface(path)
