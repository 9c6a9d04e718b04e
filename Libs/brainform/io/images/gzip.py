"""A gzipped file as a stream. The gzip module unpacks 8 kB a call, and so keeps other threads waiting for Python."""

from __future__ import annotations

import io
import zlib
from pathlib import Path

_PACKED_BYTES, _SKIPPED_BYTES = 1 << 20, 1 << 22  # at a time
_GZIP = zlib.MAX_WBITS | 16


class Unpacked(io.RawIOBase):
    """Seeking back starts again. Damage may show only once the end has been read."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rewind()

    def _rewind(self) -> None:
        self._unpacker, self._packed, self._taken, self._at = zlib.decompressobj(_GZIP), b"", 0, 0

    def _fetch(self) -> bool:
        """Whether packed bytes are at hand. The file is not kept open, so that nobody need close it."""
        if not self._packed:
            with self._path.open("rb") as stream:
                stream.seek(self._taken)
                self._packed = stream.read(_PACKED_BYTES)
            self._taken += len(self._packed)
        return bool(self._packed)

    def _part(self, most: int) -> bytes:
        """Empty only at the end."""
        while True:
            more = self._fetch()
            if self._unpacker.eof:  # zeros may follow, or another member
                if not more:
                    return b""
                self._packed = self._packed.lstrip(b"\0")
                self._unpacker = zlib.decompressobj(_GZIP) if self._packed else self._unpacker
                continue
            part = self._unpacker.decompress(self._packed, most)
            self._packed = self._unpacker.unused_data if self._unpacker.eof else self._unpacker.unconsumed_tail
            self._at += len(part)
            if part:
                return part
            if not (more or self._unpacker.eof):
                raise EOFError("the packed data end too soon")

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.readall()
        parts = []
        while size and (part := self._part(size)):
            parts.append(part)
            size -= len(part)
        return b"".join(parts)

    def readinto(self, buffer: bytearray) -> int:  # type: ignore[override]
        view, start = memoryview(buffer), self._at
        while view and (part := self._part(min(len(view), _SKIPPED_BYTES))):
            view[: len(part)] = part
            view = view[len(part) :]
        return self._at - start

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            raise io.UnsupportedOperation("a packed file is sought from its start")
        if offset < self._at:
            self._rewind()
        while self._at < offset and self._part(min(offset - self._at, _SKIPPED_BYTES)):
            pass
        return self._at

    def tell(self) -> int:
        return self._at
