"""Checking that an image and a surface lie in one space."""

from __future__ import annotations

import re
from pathlib import Path

from brainform.io.images.volume import Forms
from brainform.utils.diagnostics import warn

_STANDARD_CODES = {3: "Talairach", 4: "MNI", 5: "a template's"}  # of NIfTI's spaces
_STANDARD_NAME = re.compile(r"mni|fsaverage|fs_?lr|tpl-|talairach|template", re.IGNORECASE)


def check_space(forms: Forms | None, path: Path | None, surface: Path | None) -> None:
    """Warn if an image says that it is in a standard space, and the surface's path names no template.

    A normalised image overlaps a subject's own surface well enough to give a plausible but wrong map.
    """
    name = path.name if path else "the image"
    space = _STANDARD_CODES.get(forms.code if forms else 0) or ("MNI" if "space-MNI" in name else None)
    is_template = surface and _STANDARD_NAME.search("/".join(surface.absolute().parts[-4:]))
    if space and not is_template:
        advice = "Unless the surface is too, give the image in the subject's own space"
        warn("space-mismatch", f"{name} says that it is in {space} space. {advice}", [name])
