"""FreeSurfer's .annot, which tells regions apart by colour alone, and its .label."""

from __future__ import annotations

import itertools
import struct
from pathlib import Path

import numpy as np

from brainform.io.binary import take
from brainform.io.overlays.regions import StoredAnnot, find_codes, is_wall
from brainform.utils.arrays import Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list

_COLOUR_TABLE = 1  # the tag after the vertices
_PACKING = np.array([1, 2**8, 2**16])  # red, green and blue in one code


class _Cursor:
    def __init__(self, raw: bytes) -> None:
        self.raw, self.at = raw, 0

    def numbers(self, count: int) -> Ints:
        found = take(self.raw, self.at, ">i4", count)
        self.at += found.nbytes
        return found.astype(np.int64)

    def number(self) -> int:
        return int(self.numbers(1)[0])

    def text(self) -> str:
        length = self.number()
        found = take(self.raw, self.at, "u1", length).tobytes().partition(b"\0")[0]
        self.at += length
        try:
            return found.decode()
        except UnicodeDecodeError:
            return found.decode("latin-1")


def read_freesurfer_annot(path: Path) -> StoredAnnot:
    """nibabel's reader misplaces names where a table skips an index, and ignores the vertices' numbers."""
    cursor = _Cursor(path.read_bytes())
    vertices, codes = cursor.numbers(2 * cursor.number()).reshape(-1, 2).T
    if not np.array_equal(np.sort(vertices), np.arange(len(vertices))):
        raise InputError("it does not list each vertex once", "Copy or export it again")
    if cursor.at == len(cursor.raw) or cursor.number() != _COLOUR_TABLE:
        raise InputError("it has no colour table, so its regions have no names", "Export it again with one")
    keys, names, rgbt = zip(*sorted(_entries(cursor), key=lambda entry: entry[0]))
    table = np.array(rgbt)
    if len(set(keys)) < len(keys) or min(keys) < 0 or table[:, :3].min() < 0 or table[:, :3].max() > 255:
        raise InputError("its colour table is damaged", "Copy or export it again")
    known = table[:, :3] @ _PACKING
    labels = find_codes(path, codes[np.argsort(vertices)], known)
    for k in np.unique(labels[labels >= 0]):
        if (known == known[k]).sum() > 1 and not is_wall(names[k]):
            alike = ", ".join(name for name, code in zip(names, known) if code == known[k])
            warn(
                "regions-share-colour",
                f"{path.name} gives one colour to {alike}, so all their vertices were read as {names[k]}",
                [path.name],
            )
    return StoredAnnot(labels, names, table[:, :3], keys, tuple(1 - table[:, 3].clip(0, 255) / 255))


def _entries(cursor: _Cursor) -> list[tuple[int, str, Ints]]:
    """Index, name, and colour with transparency. Version 1 starts with its length, and later ones with -version."""
    count = version = cursor.number()
    if version <= 0:
        if version != -2:
            raise InputError(f"its colour table has version {-version}", "Export it with version 1 or 2")
        cursor.number()  # the highest index, plus 1
    cursor.text()  # where the table came from
    count = count if version > 0 else cursor.number()
    return [(k if version > 0 else cursor.number(), cursor.text(), cursor.numbers(4)) for k in range(count)]


def write_freesurfer_annot(path: Path, annot: StoredAnnot) -> None:
    """Entries are numbered without gaps, which nibabel and MNE need."""
    codes = _distinct(annot, path)
    pairs = np.column_stack([np.arange(len(annot.labels)), np.r_[codes, 0][annot.labels]])

    def packed(*items: int | str) -> bytes:
        parts = (f"{item}\0".encode(errors="replace") if isinstance(item, str) else item for item in items)
        return b"".join(struct.pack(">i", len(x)) + x if isinstance(x, bytes) else struct.pack(">i", x) for x in parts)

    entries = (
        packed(k, name, *(code // _PACKING % 256), round(255 * (1 - opacity)))
        for k, (name, code, opacity) in enumerate(zip(annot.names, codes, annot.opacities))
    )
    table = packed(_COLOUR_TABLE, -2, len(codes), "NOFILE", len(codes)) + b"".join(entries)
    path.write_bytes(packed(len(pairs)) + pairs.astype(">i4").tobytes() + table)


def _distinct(annot: StoredAnnot, path: Path) -> Ints:
    """A code for each region. Black also marks a vertex without one."""
    codes = annot.colours @ _PACKING
    taken, seen, changed = {0, *codes.tolist()}, set(), []
    for k, name in enumerate(annot.names):
        if codes[k] in seen or (codes[k] == 0 and (annot.labels.min() < 0 or not is_wall(name))):
            codes[k] = next(code for step in itertools.count(1) if (code := int(codes[k]) ^ step) not in taken)
            taken.add(codes[k])
            changed += [] if is_wall(name) else [name]
        seen.add(codes[k])
    if changed:
        note(
            "colours-changed",
            f"{path.name} needs a colour other than black for each region, "
            f"so these changed a little: {format_list(changed)}",
            changed,
        )
    return codes


def read_label(path: Path, vertex_count: int) -> StoredAnnot:
    """A comment, a count, and then a vertex, its place and a value on each line."""
    lines = [line.split() for line in path.read_text(encoding="latin-1").splitlines()[1:]]
    (count,), *rows = filter(None, lines)
    if len(rows) != int(count) or len(set(map(len, rows))) > 1:
        whole = sum(len(row) == len(rows[0]) for row in rows)
        raise InputError(f"the label lists {whole} of its {int(count)} vertices", "Copy or export it again")
    vertices = np.array([row[0] for row in rows], int)
    if len(vertices) == 0 or vertices.min() < 0 or vertices.max() >= vertex_count:
        cause = f"the label does not name vertices of this surface, which has {vertex_count}"
        raise InputError(cause, "Give the one that belongs to this surface")
    labels = np.full(vertex_count, -1)
    labels[vertices] = 0
    return StoredAnnot(labels, (path.stem,), np.array([[220, 180, 60]]), (1,), (1.0,))
