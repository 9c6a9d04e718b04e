"""The picture of the HRFs shows what was estimated."""

import numpy as np

from brainform import hemo
from brainform.hemo._simulate import draw_brain, draw_run
from brainform.report._hemo import draw_hrfs


def test_each_responding_parcel_has_its_own_curve():
    brain = draw_brain(0, (12, 12, 1), 3)
    fit = hemo.jde(draw_run(brain, 0), brain.territories)
    curves = {line.get_label().partition(":")[0]: line.get_xydata() for line in draw_hrfs(fit).axes[0].lines}
    assert fit.responds.sum() > 1
    for parcel, hrf in zip(fit.parcels[fit.responds], fit.hrfs[fit.responds]):
        np.testing.assert_array_equal(curves[f"parcel {parcel}"], np.column_stack([fit.times_s, hrf]))
