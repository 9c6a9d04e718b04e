"""Whether a sphere that `cortex` saved is registered to fsaverage, which only the record of that run tells."""

from __future__ import annotations

from pathlib import Path

from brainform.io.subjects.hemisphere_files import FSAVERAGE, FSAVERAGE_NAMES, HemisphereFiles
from brainform.provenance.layout import own_record_path
from brainform.provenance.record import read_records
from brainform.utils.hemisphere import Hemisphere


def sphere_on_fsaverage(files: HemisphereFiles, side: Hemisphere) -> Path | None:
    """Return the sphere in fsaverage's coordinates, in the folder of a subject or in the output of `cortex`."""
    sphere = files.maps.get("sphere")
    if files.registered or not sphere or sphere.name != f"{side.prefix}.sphere.reg.surf.gii":
        return files.registered
    path = own_record_path(sphere.parent, "cortex")
    for record in read_records(path) if path.is_file() else ():
        if sphere.name in record.outputs:
            figures = record.summary.get(side.prefix, {})
            template = figures.get("registered_to") or record.summary.get("template") or FSAVERAGE  # 0.2.0: the latter
            return sphere if template in FSAVERAGE_NAMES else None
    return None
