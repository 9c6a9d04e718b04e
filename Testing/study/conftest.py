import pytest

from brainform import io
from morph_shapes import lumpy
from study.cohorts import write_rows


@pytest.fixture
def table(tmp_path):
    """A study of three small surfaces, a to c."""
    (tmp_path / "in").mkdir()
    for seed, name in enumerate("abc"):
        io.write_surface(tmp_path / "in" / f"{name}.gii", lumpy(150, seed))
    rows = [{"id": name, "surface": f"in/{name}.gii", "age": 60 + k} for k, name in enumerate("abc")]
    return write_rows(tmp_path / "study.csv", rows)
