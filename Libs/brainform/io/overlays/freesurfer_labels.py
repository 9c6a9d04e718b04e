"""FreeSurfer's .annot, which tells regions apart by colour alone, and its .label."""

from __future__ import annotations

import itertools
import struct
from pathlib import Path

import numpy as np

from brainform.io.binary import decode_embedded, take
from brainform.io.overlays.regions import StoredAnnot, find_codes, is_wall
from brainform.mesh.coherence import lies_on_another_mesh
from brainform.mesh.surface import Surface, refuse_other_mesh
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
        values = take(self.raw, self.at, ">i4", count)
        self.at += values.nbytes
        return values.astype(np.int64)

    def number(self) -> int:
        return int(self.numbers(1)[0])

    def text(self) -> str:
        length = self.number()
        name = take(self.raw, self.at, "u1", length).tobytes().partition(b"\0")[0]
        self.at += length
        return decode_embedded(name)


def read_freesurfer_annot(path: Path) -> StoredAnnot:
    """Read an .annot. nibabel misplaces names where a table skips an index, and ignores the vertices' numbers."""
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
    table_codes = table[:, :3] @ _PACKING
    labels = find_codes(path, codes[np.argsort(vertices)], table_codes)
    for k in np.unique(labels[labels >= 0]):
        if (table_codes == table_codes[k]).sum() > 1 and not is_wall(names[k]):
            alike = ", ".join(name for name, code in zip(names, table_codes) if code == table_codes[k])
            warn(
                "regions-share-colour",
                f"{path.name} gives one colour to {alike}, so all their vertices were read as {names[k]}",
                [path.name],
            )
    return StoredAnnot(labels, names, table[:, :3], keys, tuple(1 - table[:, 3].clip(0, 255) / 255))


def _entries(cursor: _Cursor) -> list[tuple[int, str, Ints]]:
    """Read each entry of the colour table: its index, its name, and its colour with transparency."""
    first = cursor.number()  # version 1 starts with its length, and later ones with minus their version
    if first > 0:
        cursor.text()  # where the table came from
        return [(k, cursor.text(), cursor.numbers(4)) for k in range(first)]
    if first != -2:
        raise InputError(f"its colour table has version {-first}", "Export it with version 1 or 2")
    cursor.number()  # the highest index, plus 1
    cursor.text()
    return [(cursor.number(), cursor.text(), cursor.numbers(4)) for _ in range(cursor.number())]


def write_freesurfer_annot(path: Path, annot: StoredAnnot) -> None:
    """Write an .annot whose entries are numbered without gaps, which nibabel and MNE need."""
    codes = _distinct_codes(annot, path)
    pairs = np.column_stack([np.arange(len(annot.labels)), np.r_[codes, 0][annot.labels]])
    parts = [_pack_numbers(len(pairs)), pairs.astype(">i4").tobytes()]
    parts += [_pack_numbers(_COLOUR_TABLE, -2, len(codes)), _pack_text("NOFILE"), _pack_numbers(len(codes))]
    for k, (name, code, opacity) in enumerate(zip(annot.names, codes, annot.opacities)):
        colour = code // _PACKING % 256
        parts += [_pack_numbers(k), _pack_text(name), _pack_numbers(*colour, round(255 * (1 - opacity)))]
    path.write_bytes(b"".join(parts))


def _pack_numbers(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}i", *numbers)


def _pack_text(text: str) -> bytes:
    raw = f"{text}\0".encode(errors="replace")
    return _pack_numbers(len(raw)) + raw


def _distinct_codes(annot: StoredAnnot, path: Path) -> Ints:
    """Return a different colour code for each region. Black also marks a vertex that has no region."""
    codes = annot.colours @ _PACKING
    taken, seen, changed = {0, *codes.tolist()}, set(), []
    for k, name in enumerate(annot.names):
        if codes[k] in seen or (codes[k] == 0 and (annot.labels.min() < 0 or not is_wall(name))):
            nearby = (int(codes[k]) ^ step for step in itertools.count(1))
            codes[k] = next(code for code in nearby if code not in taken)
            taken.add(codes[k])
            if not is_wall(name):
                changed.append(name)
        seen.add(codes[k])
    if changed:
        note(
            "colours-changed",
            f"{path.name} needs a colour other than black for each region, "
            f"so these changed a little: {format_list(changed)}",
            changed,
        )
    return codes


def read_label(path: Path, surface: Surface) -> StoredAnnot:
    """Read a .label as one region. It has a comment, a count, and then a line for each vertex."""
    # The comment names the subject, in any encoding, and is never decoded.
    lines = [line.decode().split() for line in path.read_bytes().splitlines()[1:]]
    (count,), *rows = filter(None, lines)
    if len(rows) != int(count) or len(set(map(len, rows))) > 1:
        whole = sum(len(row) == len(rows[0]) for row in rows)
        raise InputError(f"the label lists {whole} of its {int(count)} vertices", "Copy or export it again")
    vertices, vertex_count = np.array([row[0] for row in rows], int), len(surface.vertices)
    if len(vertices) == 0 or vertices.min() < 0 or vertices.max() >= vertex_count:
        cause = f"the label does not name vertices of this surface, which has {vertex_count}"
        raise InputError(cause, "Give the one that belongs to this surface")
    if len(rows[0]) > 3 and lies_on_another_mesh(vertices, np.array([row[1:4] for row in rows], float), surface):
        refuse_other_mesh("label", "vertices that lie side by side in it are far apart on this surface")
    labels = np.full(vertex_count, -1)
    labels[vertices] = 0
    return StoredAnnot(labels, (path.stem,), np.array([[220, 180, 60]]), (1,), (1.0,))
