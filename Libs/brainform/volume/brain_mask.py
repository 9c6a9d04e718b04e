"""Finding the brain in a T1 scan."""

from __future__ import annotations

from brainform.mesh.morphology import dilated, eroded, grown, largest_component
from brainform.utils.arrays import Bools, Floats

_BEYOND_MM = 9.0  # how far the brain may reach past the template's outline
_WITHIN_MM = 8.0  # deeper than this, nothing is skull
_DARKEST, _BRIGHTEST = 0.65, 2.8  # tissue levels: bone and dura lie below, and fat above


def find_brain(levels: Floats, depth_mm: Floats) -> Bools:
    """Return the brain with its sulci and a rim of fluid, from tissue levels on a grid of about 1 mm.

    `depth_mm` is the depth below the registered template's outline. Thin bridges to the skull and the eyes are broken
    by erosion, and the brain is then grown back in a race with whatever was parted from it.
    """
    from scipy import ndimage

    inner, bright = depth_mm > _WITHIN_MM, levels > _DARKEST
    possible = inner | (bright & (levels < _BRIGHTEST) & (depth_mm > -_BEYOND_MM))
    cores = largest_component(eroded(possible, 2))
    # Marrow is as bright as white matter, but no white matter joins it to the brain's.
    white = possible & (inner | (levels > 1.4))
    white = grown(largest_component(white & cores).astype("u1"), white, 10) > 0
    brain = largest_component((cores & (dilated(white, 5) | (depth_mm > 0))) | (dilated(white, 1) & possible))
    rest = bright & ~dilated(brain, 3) & ((depth_mm < -2) | (levels > 1.5))
    found = grown((brain + 2 * rest).astype("u1"), possible, 4) == 1
    return ndimage.binary_fill_holes(found | (dilated(found, 2) & ~bright))
