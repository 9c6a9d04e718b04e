"""Taking charge of a study's output folder."""

from __future__ import annotations

import errno
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from brainform.cohort._records import MANIFEST, REPORT, SUMMARY, read_versioned
from brainform.io.shared import PREFIX
from brainform.shared import InputError


@contextmanager
def claimed(folder: Path, table: Path) -> Iterator[None]:
    """Keep other batches out, and clear away what a killed one left."""
    for name in (SUMMARY, REPORT):
        if (folder / name).exists() and table.samefile(folder / name):
            raise InputError("the batch would overwrite its own table", "Copy the table, or write elsewhere", table)
        if (folder / name).exists() and not (folder / MANIFEST).exists():
            raise InputError("this file is not a batch's, and would be overwritten", "Write elsewhere", folder / name)
    if (folder / MANIFEST).exists():
        read_versioned(folder / MANIFEST)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".brainform-lock").open("a")
    except OSError as error:
        raise InputError(f"cannot write in this folder ({error.strerror})", "Choose another", folder) from error
    with lock:
        if not _acquired(lock):
            raise InputError("another batch is writing in this folder", "Wait for it, or write elsewhere", folder)
        _sweep(folder)
        try:
            yield
        finally:
            _sweep(folder)


def _sweep(folder: Path) -> None:
    for scratch in folder.glob(f"{PREFIX}*"):
        shutil.rmtree(scratch, ignore_errors=True)


def _acquired(lock: IO[str]) -> bool:
    """The system lets go when the process dies. Some cluster file systems have no locks, and do without."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True
