"""Numbers from the bytes of a file."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Array
from brainform.utils.errors import InputError


def take(raw: bytes, offset: int, dtype: str | np.dtype[np.void], count: int) -> Array:
    """`count` items from `offset`, refused before any allocation if the file does not hold them."""
    end = offset + count * np.dtype(dtype).itemsize
    if count < 0 or end > len(raw):
        cause = f"the file is cut short or damaged: it has {len(raw)} bytes, and its header calls for {end}"
        raise InputError(cause, "Copy or export it again")
    return np.frombuffer(raw, dtype, count, offset)
