"""S-reps in any format."""

from __future__ import annotations

from pathlib import Path

from brainform._errors import InputError
from brainform.io._files import FileName, output_format, reading
from brainform.io._srep_json import read_json, write_json
from brainform.io._srep_legacy import read_legacy, write_legacy
from brainform.io._srep_m3d import read_m3d
from brainform.srep import SRep

SREP_FORMATS = (".srep.json", ".xml")
_READERS = {".json": read_json, ".xml": read_legacy, ".m3d": read_m3d}


def is_srep(path: FileName) -> bool:
    return Path(path).suffix.lower() in _READERS


def read_srep(path: FileName) -> SRep:
    """Read .srep.json, a legacy header.xml with its .vtp files, or .m3d.

    Raises:
        InputError: the file is missing, damaged or not an s-rep.

    Warns:
        BrainFormWarning: a rectangular grid was resampled, or the coordinates are those of a unit cube.
    """
    with reading(path, "an s-rep") as file:
        if not is_srep(file):
            raise InputError("this is not an s-rep", "Give a .srep.json, a legacy header.xml or a .m3d file")
        return _READERS[file.suffix.lower()](file)


def write_srep(path: FileName, srep: SRep, *, folder: FileName | None = None) -> None:
    """Write .srep.json or, for NAME.xml, the legacy header with NAME.up.vtp, NAME.down.vtp and NAME.crest.vtp.

    The header names those by absolute path: in `folder`, if they are to be moved there.

    Raises:
        InputError: the name has another suffix, or the legacy format cannot hold this grid.
    """
    if output_format(path, SREP_FORMATS) == ".xml":
        write_legacy(Path(path), srep, Path(folder or Path(path).parent).resolve())
    else:
        write_json(Path(path), srep)
