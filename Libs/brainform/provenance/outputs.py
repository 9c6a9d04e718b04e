"""The kinds of file that commands write."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from fnmatch import fnmatchcase
from pathlib import Path

from brainform.io.files import FREESURFER, format_of
from brainform.utils.diagnostics import collect_diagnostics
from brainform.utils.errors import InputError


class Kind(str, Enum):
    """What a file holds. Records store these values."""

    SURFACE = "surface"
    OVERLAY = "overlay"  # values on a surface's vertices
    LABELS = "labels"  # regions on a surface's vertices
    IMAGE = "image"
    LABEL_IMAGE = "label image"
    CIFTI = "cifti"
    SREP = "srep"
    CURVES = "curves"
    SUMMARY = "summary"  # what a whole folder is the answer to, as JSON
    TABLE = "table"
    PICTURE = "picture"
    THUMBNAIL = "thumbnail"  # a batch's small picture of a subject
    REPORT = "report"
    OTHER = "other"

    @property
    def is_result(self) -> bool:
        """Whether such a file is the result itself, and not a table, picture or page that describes it."""
        return self not in (Kind.TABLE, Kind.PICTURE, Kind.THUMBNAIL, Kind.REPORT, Kind.OTHER)


@dataclass(frozen=True)
class Output:
    """Files of one kind in an output folder, by a pattern of their names such as `[lr]h.*.surf.gii`.

    A table that is `by_hemisphere` has a column `hemi`, and keeps the rows of a hemisphere that a rerun leaves alone.
    """

    pattern: str
    kind: Kind
    by_hemisphere: bool = False


def declared_kind(name: str, outputs: Sequence[Output]) -> Kind:
    """Return the kind of a file in an output folder, by the first pattern that its name matches."""
    return next((each.kind for each in outputs if fnmatchcase(name, each.pattern)), Kind.OTHER)


def kinds_in(folder: Path, outputs: Sequence[Output]) -> dict[str, Kind]:
    """Return the declared kind of every file in a folder, by its name within it."""
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name: declared_kind(name, outputs) for name in names}


_ENDINGS = {
    Kind.SURFACE: (".surf.gii",),
    Kind.LABELS: (".label.gii", ".annot"),
    Kind.OVERLAY: (".gii",),
    Kind.CIFTI: (".dscalar.nii", ".dlabel.nii", ".dtseries.nii"),
    Kind.LABEL_IMAGE: ("parcels.nii.gz", "parcels.nii", "mask.nii.gz", "mask.nii"),
    Kind.IMAGE: (".nii.gz", ".nii"),
    Kind.SREP: (".srep.json", ".xml"),
    Kind.SUMMARY: ("comparison.json", "classification.json", "template.json"),
    Kind.TABLE: (".csv", ".tsv"),
    Kind.THUMBNAIL: (".picture.jpg",),
    Kind.PICTURE: (".png", ".svg", ".pdf"),
    Kind.REPORT: (".html",),
}


def kind_by_name(name: str) -> Kind:
    """Return the kind of a file that no record describes, such as one that the user put in a subject's folder."""
    return next((kind for kind, endings in _ENDINGS.items() if name.endswith(endings)), Kind.OTHER)


def is_readable(path: Path, kind: Kind) -> bool:
    """Return whether a changed output is still a file of its kind, which tells a correction from damage."""
    from brainform.io.images.image import read_image
    from brainform.io.overlays.contents import holds
    from brainform.io.sreps.srep import read_any_srep
    from brainform.io.surfaces.freesurfer import is_curv

    try:
        with collect_diagnostics():
            if kind is Kind.SREP:
                read_any_srep(path)
            elif kind in (Kind.IMAGE, Kind.LABEL_IMAGE):
                read_image(path)
            elif kind is Kind.SURFACE:
                return holds(path) == "surface"
            elif kind in (Kind.OVERLAY, Kind.LABELS):
                return holds(path) != "surface" if format_of(path) != FREESURFER else is_curv(path)
    except InputError:
        return False
    return path.stat().st_size > 0
