"""Numbers and names from the bytes of a binary file."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Array
from brainform.utils.errors import InputError


def require_bytes(size: int, needed: int) -> None:
    """Refuse a file of `size` bytes whose header calls for more."""
    if needed > size:
        cause = f"the file is cut short or damaged: it has {size} bytes, and its header calls for {needed}"
        raise InputError(cause, "Copy or export it again")


def take(raw: bytes, offset: int, dtype: str | np.dtype[np.void], count: int) -> Array:
    """Return `count` items from `offset`, which are refused before any allocation if the file does not hold them."""
    if count < 0:
        raise InputError(f"the file is damaged: its header gives a count of {count}", "Copy or export it again")
    require_bytes(len(raw), offset + count * np.dtype(dtype).itemsize)
    return np.frombuffer(raw, dtype, count, offset)


def decode_embedded(raw: bytes) -> str:
    """Return text that lies inside a binary file. Such formats fix no encoding, and no editor can save them again."""
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("latin-1")
