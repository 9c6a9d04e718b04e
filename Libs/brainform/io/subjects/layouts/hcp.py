"""The folders of the Human Connectome Project's pipelines."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from brainform.io.subjects.hemisphere_files import SURFACES, HemisphereFiles
from brainform.io.subjects.intracranial_volume import find_statistics
from brainform.io.subjects.layouts.search import check_one_subject, matches, present
from brainform.utils.hemisphere import Hemisphere

_MNI = "MNINonLinear"
_PLACES = (
    *("T1w/Native", "Native", "T1w/fsaverage_LR32k", "fsaverage_LR32k", ".", "T1w/fsaverage_LR*k", "fsaverage_LR*k"),
    *(f"{_MNI}/Native", f"{_MNI}/fsaverage_LR32k", f"{_MNI}/fsaverage_LR*k", _MNI),
)


def hcp(folder: Path, side: Hemisphere) -> HemisphereFiles | None:
    """Find the files, with the native mesh before fs_LR, and the scan's space before MNI's."""
    by_mesh: dict[str, HemisphereFiles] = {}
    for pattern in _PLACES:
        for place in sorted({path.parent for path in folder.glob(f"{pattern}/*.surf.gii")}):
            names = [match for match, _ in _named_files(place, side) if match["name"] in SURFACES]
            check_one_subject(sorted({match["subject"] for match in names}), place)
            for match in sorted(names, key=lambda match: match["mesh"] != "native"):
                if match["mesh"] not in by_mesh:
                    by_mesh[match["mesh"]] = _on_mesh(place, side, match["subject"], match["mesh"])
    if not by_mesh:
        return None
    best, *others = by_mesh.values()
    return replace(best, other_meshes=tuple(others))


def _named_files(place: Path, side: Hemisphere) -> list[tuple[re.Match[str], Path]]:
    pattern = (
        rf"(?P<subject>[^.].*?)\.{side.letter}\.(?P<name>.+?)(?:_MSMAll)?"
        r"\.(?P<mesh>native|\d+k_fs_LR)\.(?P<type>\w+)\.gii"
    )
    return matches(pattern, sorted(place.glob("*.gii")))


def _on_mesh(place: Path, side: Hemisphere, subject: str, mesh: str) -> HemisphereFiles:
    """Return the files of one mesh. Its labels and spheres are kept only beside its surfaces in MNI space."""

    def files_in(folder: Path) -> dict[tuple[str, str], Path]:
        return {
            (match["name"], match["type"]): path
            for match, path in reversed(_named_files(folder, side))  # so that MSMAll's are the second choice
            if (match["subject"], match["mesh"]) == (subject, mesh)
        }

    def surfaces_among(files: dict[tuple[str, str], Path]) -> dict[str, Path]:
        return present({kind: files.get((kind, "surf")) for kind in SURFACES})

    resolved = place.resolve()
    is_normalised, mni = _MNI in resolved.parts[-2:], resolved.parent.parent / _MNI
    own, in_mni = files_in(place), {} if is_normalised else files_in(mni) | files_in(mni / resolved.name)
    files = in_mni | own
    return HemisphereFiles(
        surfaces_among(own),
        annots={name: path for (name, kind), path in sorted(files.items()) if kind == "label"},
        cortex=files.get(("roi", "shape")) or files.get(("atlasroi", "shape")),
        registered=files.get(("sphere.reg", "surf")),
        maps=present({kind: files.get((kind, "surf")) for kind in ("sphere", "inflated", "flat")}),
        stereotaxic=is_normalised,
        statistics=find_statistics(resolved.parent.parent / "T1w" / subject),
        normalised=HemisphereFiles(surfaces_among(in_mni), stereotaxic=True) if surfaces_among(in_mni) else None,
    )
