"""What every reader and writer shares: suffixes, and turning a library's failure into a clear refusal."""

from __future__ import annotations

import gzip
import os
import re
import tempfile
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Union

import numpy as np

from brainform.io.windows import check_length
from brainform.utils.errors import InputError, error_context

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
CIFTI_SUFFIXES = (".dscalar.nii", ".dlabel.nii", ".dtseries.nii")
# Other programs' formats, under whose names no file is written.
_FOREIGN = re.compile(
    r"\.(srf|smp|smr|poi|dfs|dfc|mz3|dset|niml|brik|head|mnc|tri|ico|geo|nv|mesh|tex|dp[vfx]|stc|w|coord|topo"
    r"|metric|paint|vt[iusrm]|g|glb|gltf|x3d|wrl|3ds|3mf|fbx|dae|h5|hdf5|pkl|rds|dat|bin|raw|dcm|xls|svg|eps"
    r"|jpeg|tiff?|bmp|zip|tar|bz2|xz)$",
    re.IGNORECASE,
)
# FreeSurfer's files have no suffix of their own (lh.white, lh.sulc), so any name without one of these is theirs.
_FORMAT_SUFFIXES = frozenset(
    (
        *IMAGE_SUFFIXES,
        *VTK_SUFFIXES,
        *CIFTI_SUFFIXES,
        ".1d",
        ".gii",
        ".3d",
        ".annot",
        ".label",
        ".asc",
        ".off",
        ".byu",
        ".m3d",
    )
) | {".csv", ".tsv", ".txt", ".json", ".xml", ".mat", ".npy", ".npz", ".jpg", ".pdf", ".html", ".xlsx", ".gz"}
FREESURFER = ""
MAX_MESH_BYTES = 2 * 2**30
MAX_DEFLATE_RATIO = 1100  # deflate cannot pack more than 1032 bytes into one
LPS_FLIP = np.array([-1.0, -1.0, 1.0])  # RAS to LPS, and back


def format_of(path: FileName) -> str:
    """Return the lower-case suffix that names the file's format, or FREESURFER."""
    name = Path(path).name.lower()
    return max((suffix for suffix in _FORMAT_SUFFIXES if name.endswith(suffix)), key=len, default=FREESURFER)


def output_format(path: FileName, formats: Collection[str]) -> str:
    """Return the one of `formats` that an output's name asks for, or refuse the name."""
    for suffix in sorted(formats, key=len, reverse=True):
        matches = _is_freesurfer_name(path) if suffix == FREESURFER else Path(path).name.lower().endswith(suffix)
        if matches:
            return suffix
    raise InputError("this output cannot have that suffix", f"Use {list_formats(formats)}", path)


def _is_freesurfer_name(path: FileName) -> bool:
    return format_of(path) == FREESURFER and not _FOREIGN.search(Path(path).name)


def list_formats(formats: Collection[str]) -> str:
    """Return the formats in words, for a message or a help text."""
    return ", ".join(suffix or "a FreeSurfer name such as lh.name" for suffix in formats)


def require_file(path: FileName) -> None:
    """Refuse a path that is missing, a folder or an empty file."""
    if Path(path).is_dir():
        raise InputError("this is a folder, not a file", "Name a file in it", path)
    if not Path(path).exists():
        check_length(Path(path))
        raise InputError("there is no such file", "Check the path", path)
    if Path(path).stat().st_size == 0:
        raise InputError("the file is empty", "Copy or export it again", path)


@contextmanager
def reading(path: FileName, kind: str) -> Iterator[Path]:
    """Guard the parsing of a file that should be `kind` ("a GIFTI file"). Any failure becomes an InputError."""
    try:
        with error_context(path):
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
    """Return whether a file is named as an image."""
    return format_of(path) in IMAGE_SUFFIXES


@contextmanager
def unwrapped(path: Path) -> Iterator[Path]:
    """Yield the path or, if the file is gzipped or has a byte-order mark, a plain copy. Use it within `reading`."""
    zipped = format_of(path) == ".gz" or path.name.lower().endswith(tuple(f"{x}.gz" for x in CIFTI_SUFFIXES))
    with gzip.open(path) if zipped else path.open("rb") as source:
        head = source.read(3)
        if not zipped and head != BOM_UTF8:
            yield path
            return
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / (path.stem if zipped else path.name)
            with plain.open("wb") as target:
                target.write(head.removeprefix(BOM_UTF8))
                while block := source.read(2**24):
                    target.write(block)
                    if target.tell() > MAX_MESH_BYTES:
                        raise InputError("a gzipped file may hold up to 2 GiB", "Unpack it, or use a coarser mesh")
            try:
                yield plain
            except InputError as error:
                if error.path == plain:
                    error.path = path
                raise
