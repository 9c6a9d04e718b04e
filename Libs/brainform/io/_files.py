"""What every reader and writer shares: suffixes, and turning a library's failure into a clear refusal."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Union

import numpy as np

from brainform.shared import InputError, blame

FileName = Union[str, "os.PathLike[str]"]

IMAGE_SUFFIXES = (
    ".nii",
    ".nii.gz",
    ".mgz",
    ".mgh",
    ".img",
    ".hdr",
    ".img.gz",
    ".hdr.gz",
    ".nrrd",
    ".nhdr",
    ".mha",
    ".mhd",
    ".png",
)
VTK_SUFFIXES = (".vtk", ".vtp", ".stl", ".ply", ".obj")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
# FreeSurfer's files have no suffix of their own (lh.white, lh.sulc), so any name without one of these is theirs.
_FORMAT_SUFFIXES = frozenset(
    (*IMAGE_SUFFIXES, *VTK_SUFFIXES, ".gii", ".3d", ".annot", ".label", ".asc", ".off", ".byu", ".m3d")
) | {".csv", ".tsv", ".txt", ".json", ".xml", ".mat", ".npy", ".npz", ".jpg", ".pdf", ".html", ".xlsx", ".gz"}
FREESURFER = ""
MOST_DEFLATION = 1100  # deflate cannot pack more than 1032 bytes into one
LPS_FLIP = np.array([-1.0, -1.0, 1.0])  # RAS to LPS, and back


def format_of(path: FileName) -> str:
    """The lower-case suffix that names the file's format, or FREESURFER."""
    name = Path(path).name.lower()
    return max((suffix for suffix in _FORMAT_SUFFIXES if name.endswith(suffix)), key=len, default=FREESURFER)


def output_format(path: FileName, formats: Collection[str]) -> str:
    """Which of `formats` the name asks for."""
    for suffix in sorted(formats, key=len, reverse=True):
        if Path(path).name.lower().endswith(suffix) if suffix else format_of(path) == FREESURFER:
            return suffix
    raise InputError("this output cannot have that suffix", f"Use {list_formats(formats)}", path)


def list_formats(formats: Collection[str]) -> str:
    return ", ".join(suffix or "a FreeSurfer name such as lh.name" for suffix in formats)


def require_file(path: FileName) -> None:
    if Path(path).is_dir():
        raise InputError("this is a folder, not a file", "Name a file in it", path)
    if not Path(path).exists():
        raise InputError("there is no such file", "Check the path", path)
    if Path(path).stat().st_size == 0:
        raise InputError("the file is empty", "Copy or export it again", path)


@contextmanager
def reading(path: FileName, kind: str) -> Iterator[Path]:
    """Guard the parsing of a file that should be `kind` ("a GIFTI file"). Any failure becomes an InputError."""
    try:
        with blame(path):
            require_file(path)
            yield Path(path)
    except (InputError, ImportError, Warning):  # the last, where warnings are errors
        raise
    except PermissionError as error:
        raise InputError("the file may not be read", "Check its permissions", path) from error
    except MemoryError as error:
        raise InputError("there is not enough memory to read it", "Free some, or use a smaller file", path) from error
    except Exception as error:  # parsers signal damage with every type of exception
        detail = " ".join(str(getattr(error, "strerror", None) or error).split())[:160] or type(error).__name__
        remedy = "If it is cut short or damaged, copy or export it again; otherwise check that it is the right file"
        raise InputError(f"cannot be read as {kind} ({detail})", remedy, path) from error


def is_image(path: Path) -> bool:
    return format_of(path) in IMAGE_SUFFIXES
