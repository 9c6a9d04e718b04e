"""Per-vertex values that are stored as a volume of one column, as FreeSurfer's MGH and NIfTI overlays are."""

from __future__ import annotations

import gzip
import math
from pathlib import Path

import numpy as np

from brainform.io.files import format_of
from brainform.io.images.nifti import check_end, open_lazily
from brainform.io.surfaces.metadata import Frames
from brainform.utils.arrays import Array

_SECONDS = {"sec": 1.0, "msec": 1e-3, "usec": 1e-6}


def read_column(path: Path) -> tuple[Array, Frames]:
    """Return (vertices, maps) values, which may have been folded to fit NIfTI's axes, and what the header says."""
    import nibabel

    image = open_lazily(path, placed=False)
    values = np.asarray(image.data).reshape(math.prod(map(int, image.data.shape[:3])), -1, order="F")
    check_end(image.data)
    frames = Frames(tr_s=float(f"{image.tr_s or 0:.7g}") or None, quantities=[image.quantity])
    if frames.tr_s and format_of(path) in (".nii", ".nii.gz"):
        header = nibabel.load(path).header
        unit_s = _SECONDS.get(header.get_xyzt_units()[1])
        if unit_s:
            frames = frames._replace(first_scan_s=float(header["toffset"]) * unit_s or None)
        elif frames.tr_s == 1:  # the step of any stack of maps
            frames = frames._replace(tr_s=None)
    return values.astype(values.dtype.newbyteorder("=")), frames


def write_column(path: Path, values: Array, tr_s: float | None) -> None:
    """Write (vertices, maps) values as an MGH volume."""
    from nibabel import MGHImage

    frames = values.astype(np.float32)[:, None, None]
    image = MGHImage(frames[..., 0] if values.shape[1] == 1 else frames, np.eye(4))
    image.header["tr"] = 1000 * (tr_s or 0)
    raw = image.to_bytes()
    path.write_bytes(gzip.compress(raw, 1, mtime=0) if format_of(path) == ".mgz" else raw)
