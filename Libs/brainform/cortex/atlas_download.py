"""Downloading Destrieux's atlas. It is all that BrainForm ever fetches, and only on request."""

from __future__ import annotations

from pathlib import Path

from brainform.datasets.atlases import destrieux_file
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.runtime import runtime

_TEMPLATEFLOW = "https://templateflow.s3.amazonaws.com/tpl-fsaverage"
_TIMEOUT_S = 30


def download_atlases(mirror: str | None = None) -> list[Path]:
    """Download Destrieux's atlas from TemplateFlow, so that `map_cortex` can name any subject's sulci.

    Its two files have 16 kB each, and are checked against pinned hashes. They go into the user's cache, or into the
    folder that the environment variable ``BRAINFORM_ATLASES`` names. Sound files that are there already are kept.

    Parameters
    ----------
    mirror : str, optional
        The address of a folder with the same files, in place of TemplateFlow's.

    Returns
    -------
    list of pathlib.Path
        The files of the left and the right hemisphere.

    Raises
    ------
    InputError
        If a transfer fails, a file has another hash, or the folder cannot be written in. No such file is kept.
    """
    import pooch

    source = (mirror or _TEMPLATEFLOW).rstrip("/")
    if not source.startswith(("https://", "http://")):
        raise InputError(f"`mirror` is {mirror!r}", "Give an address that starts with https:// or http://")
    pooch.get_logger().setLevel("WARNING")
    files = [destrieux_file(side) for side in Hemisphere]
    for k, file in enumerate(files):
        runtime().report("Downloading", k / len(files))
        address, folder = f"{source}/{file.path.name}", file.path.parent
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_S)
        try:
            pooch.retrieve(address, file.pinned, file.path.name, folder, downloader=downloader)
        except OSError as error:  # as every failure of a transfer is
            remedy = f"Check the network, and that you can write in {folder}. Or copy the file there"
            raise InputError(f"{address} could not be downloaded ({type(error).__name__})", remedy) from error
        except ValueError as error:
            cause = f"what came from {address} does not have the atlas's hash, and was discarded"
            raise InputError(cause, "Try again. A proxy or a login page may have answered in its place") from error
    return [file.path for file in files]
