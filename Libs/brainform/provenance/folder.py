"""Taking charge of a study's output folder."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from brainform.io.staging import PREFIX, Guard
from brainform.provenance.records import MANIFEST, REPORT, SUMMARY, read_versioned
from brainform.utils.errors import InputError

_LOCK = ".brainform-lock"


@contextmanager
def claimed(folder: Path, *inputs: Path) -> Iterator[None]:
    """Keep other batches out, and clear away what a killed one left."""
    from filelock import FileLock, Timeout

    guard = Guard(inputs)
    for name in (SUMMARY, REPORT, MANIFEST):
        guard.check(folder / name)
        if (folder / name).exists() and not (folder / MANIFEST).exists():
            raise InputError("this file is not a batch's, and would be overwritten", "Write elsewhere", folder / name)
    if (folder / MANIFEST).exists():
        read_versioned(folder / MANIFEST)
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / _LOCK).touch()
        except OSError as error:
            raise InputError(f"cannot write in this folder ({error.strerror})", "Choose another", folder) from error
        try:
            stack.enter_context(FileLock(folder / _LOCK, timeout=0))
        except Timeout as error:
            cause = "another batch is writing in this folder"
            raise InputError(cause, "Wait for it, or write elsewhere", folder) from error
        except (OSError, NotImplementedError):  # some cluster file systems have no locks, and do without
            pass
        _sweep(folder)
        stack.callback(_sweep, folder)
        yield


def _sweep(folder: Path) -> None:
    for scratch in folder.glob(f"{PREFIX}*"):
        shutil.rmtree(scratch, ignore_errors=True)
