"""The option that names a hemisphere."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.options import Options, option


@dataclass(frozen=True)
class SideOptions(Options):
    hemi: str = option(
        "auto", "which hemisphere, where a file does not say or holds both", choices=("auto", "left", "right")
    )
