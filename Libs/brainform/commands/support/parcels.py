"""The maps of a parcellation."""

from __future__ import annotations

from pathlib import Path

from brainform.commands.support.hemo_inputs import Maps
from brainform.hemo.parcellation.parcels import Parcellation
from brainform.io.bold.maps import file_names
from brainform.provenance.outputs import Kind, Output

# Each map is an image, an overlay or a CIFTI file, as the runs are.
MAP_OUTPUTS = (
    Output("*.dscalar.nii", Kind.CIFTI),
    Output("*.dlabel.nii", Kind.CIFTI),
    Output("parcels.nii.gz", Kind.LABEL_IMAGE),
    Output("*.nii.gz", Kind.IMAGE),
    Output("*parcels.label.gii", Kind.LABELS),
    Output("*.func.gii", Kind.OVERLAY),
)


def write_parcels(folder: Path, found: Parcellation, maps: Maps) -> None:
    maps.write_labels(folder / "parcels", found.labels)
    maps.write(folder / "features", found.glm.features)
    maps.write(folder / "weights", found.glm.weights)
    for m, name in enumerate(file_names(found.glm.conditions).values()):
        maps.write(folder / f"t_{name}", found.glm.t[..., m])
