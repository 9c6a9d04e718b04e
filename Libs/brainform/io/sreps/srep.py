"""Reading and writing s-reps in any format."""

from __future__ import annotations

from pathlib import Path

from brainform.io.files import FileName, output_format, reading
from brainform.io.sreps.json import read_json, write_json
from brainform.io.sreps.legacy import read_legacy, write_legacy
from brainform.io.sreps.m3d import read_m3d
from brainform.io.staging import published, written_whole
from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep
from brainform.utils.errors import InputError

SREP_SUFFIX = ".srep.json"
SREP_FORMATS = (SREP_SUFFIX, ".xml")
_READERS = {".json": read_json, ".xml": read_legacy, ".m3d": read_m3d}


def is_srep(path: FileName) -> bool:
    """Return whether a file's suffix is that of an s-rep."""
    return Path(path).suffix.lower() in _READERS


def read_any_srep(path: FileName) -> SRep | PlanarSRep:
    """Read the s-rep of a solid or of an outline."""
    with reading(path, "an s-rep") as file:
        if not is_srep(file):
            raise InputError("this is not an s-rep", "Give a .srep.json, a legacy header.xml or a .m3d file")
        return _READERS[file.suffix.lower()](file)


def read_srep(path: FileName) -> SRep:
    """Read the s-rep of a solid.

    Parameters
    ----------
    path : path-like
        A .srep.json, a legacy header.xml with its .vtp files, or a .m3d. A rectangular grid is resampled.

    Returns
    -------
    SRep
        The s-rep in RAS mm.

    Raises
    ------
    InputError
        If the file is missing, damaged or not the s-rep of a solid.

    Warns
    -----
    BrainFormWarning
        If the coordinates are those of a unit cube.
    """
    srep = read_any_srep(path)
    if not isinstance(srep, SRep):
        raise InputError("this is the 2D s-rep of an outline", "Give the s-rep of a solid", path)
    return srep


def read_planar_srep(path: FileName) -> PlanarSRep:
    """Read the 2D s-rep of an outline.

    Parameters
    ----------
    path : path-like
        A .srep.json that BrainForm wrote.

    Returns
    -------
    PlanarSRep
        The s-rep in RAS mm.

    Raises
    ------
    InputError
        If the file is missing, damaged or not a 2D s-rep.
    """
    srep = read_any_srep(path)
    if not isinstance(srep, PlanarSRep):
        raise InputError("this is the s-rep of a solid", "Give the 2D s-rep of an outline", path)
    return srep


def write_srep(path: FileName, srep: SRep | PlanarSRep) -> None:
    """Write an s-rep in one of SlicerSALT's formats.

    Parameters
    ----------
    path : path-like
        NAME.srep.json, or NAME.xml for the legacy header. That names NAME.up.vtp, NAME.down.vtp and NAME.crest.vtp,
        which are written beside it, by absolute path.
    srep : SRep or PlanarSRep
        The s-rep.

    Raises
    ------
    InputError
        If the name has another suffix, or the legacy format cannot hold this grid.

    Examples
    --------
    >>> from brainform import io, srep
    >>> io.write_srep("ellipsoid.srep.json", srep.ellipsoid_srep((20, 10, 5)))
    >>> io.read_srep("ellipsoid.srep.json").lines
    24
    """
    suffix = output_format(path, SREP_FORMATS)
    with written_whole(path) as file:
        if suffix != ".xml":
            write_json(file, srep)
        elif isinstance(srep, SRep):
            write_legacy(file, srep, published(file).parent.resolve())
        else:
            raise InputError("the legacy format cannot hold a 2D s-rep", "Write .srep.json")


def sreps_in(folder: Path) -> dict[str, Path]:
    """Return the .srep.json files in a folder, by their names without the suffix."""
    return {path.name.removesuffix(SREP_SUFFIX): path for path in sorted(folder.glob(f"[!.]*{SREP_SUFFIX}"))}
