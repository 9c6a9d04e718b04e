"""Keeping a second batch out of a study's folder, also on file systems that have no `flock`."""

from __future__ import annotations

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from brainform.io.scratch import clear_abandoned, hidden_folder, is_abandoned
from brainform.utils.errors import InputError

_PREFIX = ".brainform-lock-"
_HEARTBEAT_S, _SILENCE_S = 10.0, 120.0  # by which a batch on another computer shows that it is still running


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder for the block, and clear away what killed batches left in it.

    Each batch leaves its mark before it looks for others', so two can never both go on.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        own = hidden_folder(folder, _PREFIX)
    except OSError as error:
        raise InputError(f"cannot write in this folder ({error.strerror})", "Choose another", folder) from error
    stop = threading.Event()
    try:
        for other in set(folder.glob(f"{_PREFIX}*")) - {own}:
            if not is_abandoned(other, _SILENCE_S):
                remedy = f"Wait for it, or write elsewhere. If it has ended, remove {other.name}"
                raise InputError("another batch is writing in this folder", remedy, folder)
            shutil.rmtree(other, ignore_errors=True)
        threading.Thread(target=_beat, args=(own, stop), daemon=True).start()
        clear_abandoned(folder, 0)
        try:
            yield
        finally:
            clear_abandoned(folder, 0)  # of a cluster's lost workers
    finally:
        stop.set()
        shutil.rmtree(own, ignore_errors=True)


def _beat(mark: Path, stop: threading.Event) -> None:
    while not stop.wait(_HEARTBEAT_S):
        with suppress(OSError):
            os.utime(mark)
