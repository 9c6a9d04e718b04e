import pytest

from brainform import srep
from brainform.datasets.phantoms import synthetic_hippocampus


@pytest.fixture(scope="session")
def hippocampus():
    return synthetic_hippocampus()


@pytest.fixture(scope="session")
def fitted(hippocampus):
    return srep.fit(hippocampus)
