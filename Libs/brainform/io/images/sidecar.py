"""What an image's BIDS sidecars say of it."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from brainform.io.sidecars import sidecars
from brainform.io.text import read_json
from brainform.utils.errors import InputError


def sidecar_fields(path: Path) -> dict[str, Any]:
    """Return the fields of an image's sidecars. A damaged one is passed over, and refused by whoever depends on it."""
    fields: dict[str, Any] = {}
    for sidecar in sidecars(path):
        with suppress(InputError, OSError, ValueError, RecursionError):
            document = read_json(sidecar)
            fields |= document if isinstance(document, dict) else {}
    return fields
