"""Keeping the spheres and registrations that an analysis makes, in a hidden folder of the batch, for its next run."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from brainform import __version__
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import collect_diagnostics, diagnostics_of, emit, summarise_diagnostics

STORE = ".brainform-spheres"


def digest_of(parts: Iterable[Array | str | None]) -> str:
    """Return a digest of all that a step depends on, with the version of BrainForm."""
    digest = hashlib.sha256(__version__.encode())
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()


def stored_or_made(path: Path, digest: str, make: Callable[[], dict[str, Array]]) -> dict[str, Array]:
    """Return the arrays in a file if they were made from the same inputs, and otherwise make and store them.

    Either way the step's diagnostics are given. The store only saves time, so a damaged file is made anew, and a
    folder that cannot be written in is no fault.
    """
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), path.open("rb") as stream:
        arrays = dict(np.load(stream))
        if arrays.pop("digest") == digest:
            emit(*diagnostics_of(json.loads(str(arrays.pop("diagnostics")))))
            return arrays
    with collect_diagnostics(forward=True) as diagnostics:
        arrays = make()
    contents: dict[str, Any] = {
        **arrays,
        "digest": digest,
        "diagnostics": json.dumps(summarise_diagnostics(diagnostics)),
    }
    partial = path.with_name(f"{os.getpid()}.{path.name}")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(partial, **contents)
        partial.replace(path)
    return arrays
