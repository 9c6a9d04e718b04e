"""Our stream gives what the gzip module gives, and refuses what it refuses."""

import gzip

import numpy as np
import pytest

from brainform.io.images import gzip as _gzip

DATA = np.random.default_rng(0).integers(0, 4, 5000, np.uint8).tobytes() + bytes(5000)


@pytest.fixture(params=[1, 7, 1 << 20])
def unpacked(request, tmp_path, monkeypatch):
    monkeypatch.setattr(_gzip, "_PACKED_BYTES", request.param)

    def stream(raw):
        (tmp_path / "a.gz").write_bytes(raw)
        return _gzip.Unpacked(tmp_path / "a.gz")

    return stream


def test_several_members_and_padding_are_one_stream(unpacked):
    stream = unpacked(gzip.compress(DATA[:99]) + gzip.compress(b"") + bytes(9) + gzip.compress(DATA[99:]) + bytes(20))
    for start, size in ((50, 100), (4000, 3000), (0, 10), (9990, 100)):
        assert stream.seek(start) == start and stream.read(size) == DATA[start : start + size]
    stream.seek(1)
    assert stream.readinto(buffer := bytearray(20_000)) == 9999 and buffer[:9999] == DATA[1:]


@pytest.mark.parametrize(
    "damage", [lambda x: x[:-1], lambda x: x[:-5] + b"?" + x[-4:], lambda x: x + b"more", lambda x: x + x[:12]]
)
def test_damage_at_the_end_is_an_error(unpacked, damage):
    with pytest.raises((EOFError, _gzip.zlib.error)):
        unpacked(damage(gzip.compress(DATA))).read()
