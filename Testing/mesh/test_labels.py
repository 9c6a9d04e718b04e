import numpy as np
import pytest

from brainform import mesh
from brainform.mesh.surface import signed_volume


@pytest.mark.parametrize("layers", [2, 3, 4, 6])
@pytest.mark.parametrize("height_mm", [1.0, 1.5])
def test_a_plate_keeps_its_volume_and_thickness(layers, height_mm):
    x, y = np.mgrid[-22:23, -14:15]
    plate = np.pad(np.dstack([(x / 20) ** 2 + (y / 11) ** 2 < 1] * layers), 2)
    surface = mesh.solid_from_labels(plate, np.diag([1, 1, height_mm, 1])).surface
    assert signed_volume(surface) == pytest.approx(plate.sum() * height_mm, rel=0.01)
    middle = np.linalg.norm(surface.vertices[:, :2] - [24, 16], axis=1) < 6
    assert np.ptp(surface.vertices[middle, 2]) == pytest.approx(layers * height_mm, abs=0.25)
