"""The folders of CIVET."""

from __future__ import annotations

import re
from pathlib import Path

from brainform.io.subjects.hemisphere_files import HemisphereFiles
from brainform.io.subjects.layouts.search import check_one_subject, first_file, matches, present
from brainform.utils.hemisphere import Hemisphere


def civet(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find CIVET's surfaces, which are in stereotaxic space. Resampled ones are taken only if there are no others."""
    root = folder.resolve().parent if folder.resolve().name == "surfaces" else folder
    pattern = (
        rf"(?P<subject>[^.].*)_(?P<kind>white|mid|gray)_surface(?P<resampled>_rsl|)_{side}"
        r"(?P<calibrated>_calibrated|)(?:_(?P<faces>\d+))?\.obj(\.gz)?"
    )
    paths = [path for place in (root / "surfaces", root) for path in sorted(place.glob("*_surface_*.obj*"))]
    found = matches(pattern, paths)
    if not found:
        return None
    subjects = sorted({match["subject"] for match, _ in found})
    check_one_subject(subjects, folder)

    def mesh_of(match: re.Match[str]) -> tuple[str, int]:
        return match["resampled"], -int(match["faces"] or 0)

    best_mesh = min(mesh_of(match) for match, _ in found)
    calibrated_last = sorted(found, key=lambda pair: pair[0]["calibrated"])
    files = {match["kind"]: path for match, path in calibrated_last if mesh_of(match) == best_mesh}
    surfaces = present({"white": files.get("white"), "midthickness": files.get("mid"), "pial": files.get("gray")})
    matrix = first_file([root / "transforms" / "linear", root], f"{subjects[0]}_t1_tal.xfm")
    return HemisphereFiles(surfaces, stereotaxic=matrix is None, to_stereotaxic=matrix)
