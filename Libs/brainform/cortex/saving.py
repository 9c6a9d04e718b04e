"""What the folders of `reconstruct` and `cortex` hold, and how they are recorded."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from brainform.cortex.options import ReconstructOptions
from brainform.provenance.outputs import Kind, Output
from brainform.provenance.saving import sources_of
from brainform.provenance.sources import Source
from brainform.utils.hemisphere import Hemisphere

RECONSTRUCTION_OUTPUTS = (
    Output("[lr]h.*.surf.gii", Kind.SURFACE),
    Output("[lr]h.*.shape.gii", Kind.OVERLAY),
    Output("[lr]h.*.label.gii", Kind.LABELS),
    Output("defects.csv", Kind.TABLE, by_hemisphere=True),
)
CORTEX_OUTPUTS = (
    *RECONSTRUCTION_OUTPUTS,
    Output("regions.csv", Kind.TABLE, by_hemisphere=True),
    Output("cortex.png", Kind.PICTURE),
)


def gifti_path(folder: Path, side: Hemisphere, name: str) -> Path:
    """Return the path of a hemisphere's output, for a name such as `white.surf`."""
    return folder / f"{side.prefix}.{name}.gii"


def recorded_options(options: ReconstructOptions, hemispheres: Mapping[Hemisphere, object]) -> dict[str, Any]:
    """Return the options with the hemispheres that were made, so that saving one is not taken to redo the other."""
    hemi = "both" if len(hemispheres) > 1 else str(next(iter(hemispheres)))
    return {**dataclasses.asdict(options), "hemi": hemi}


def sources_among(paths: Iterable[Path]) -> list[Source]:
    """Return the sources for exactly these files, without their companions."""
    return [source for path in paths for source in sources_of(file=path).get("file", [])[:1]]
