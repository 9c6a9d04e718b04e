"""Download Destrieux's atlas (32 kB) from TemplateFlow, so that `cortex` can name any subject's sulci.

It is kept in your cache, or in the folder that the environment variable BRAINFORM_ATLASES names.
"""

from __future__ import annotations

from dataclasses import dataclass

from brainform.commands.declaration import Command, Summary
from brainform.cortex.atlas_download import download_atlases
from brainform.io.subjects.hemisphere_files import DESTRIEUX
from brainform.utils import options as declared


@dataclass(frozen=True)
class Files:
    """`brainform download-atlases` takes no files."""


@dataclass(frozen=True)
class Options(declared.Options):
    """The options of `brainform download-atlases`."""

    mirror: str | None = declared.option(
        None, "the address of a folder with the same files, in place of TemplateFlow's", kind=str
    )


def download(_: Files, options: Options) -> Summary:
    """Run `brainform download-atlases`, and return its summary."""
    paths = download_atlases(options.mirror)
    return {"atlas": DESTRIEUX, "folder": str(paths[0].parent), "files": [path.name for path in paths]}


COMMAND = Command("download-atlases", Files, Options, download)
