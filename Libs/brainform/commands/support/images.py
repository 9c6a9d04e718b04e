"""What the commands that sample an image share."""

from __future__ import annotations

import re
from pathlib import Path

from brainform.io.images.volume import Forms
from brainform.utils.diagnostics import warn

_STANDARD_CODES = {3: "Talairach", 4: "MNI", 5: "a template's"}  # of NIfTI's spaces
_STANDARD_NAME = re.compile(r"mni|fsaverage|fs_?lr|tpl-|talairach|template", re.IGNORECASE)


def check_space(forms: Forms | None, path: Path, surface: Path) -> None:
    """A normalised image overlaps a subject's own surface well enough to give a plausible, wrong map."""
    space = _STANDARD_CODES.get(forms.code if forms else 0) or ("MNI" if "space-MNI" in path.name else None)
    if space and not _STANDARD_NAME.search("/".join(surface.absolute().parts[-4:])):
        warn(
            "space-mismatch",
            f"{path.name} says that it is in {space} space. Unless the surface is too, give it in the subject's",
            [path.name],
        )
