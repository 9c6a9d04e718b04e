"""Surfaces stored as plain text. Each parser returns the vertices as stored, and triangles."""

from __future__ import annotations

import re

import numpy as np

from brainform.utils.arrays import Floats, Ints
from brainform.utils.errors import InputError

_AGAIN = "Copy or export it again"


def fans(corners: Ints, sizes: Ints) -> Ints:
    """Return triangles for polygons of these sizes, whose corners are listed end to end."""
    counts = (sizes - 2).clip(0)
    first = np.repeat(np.cumsum(sizes) - sizes, counts)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    return corners[np.column_stack([first, second, second + 1])]


def _polygons(rows: list[list[int]]) -> Ints:
    return fans(
        np.array([corner for row in rows for corner in row], np.int64), np.array(list(map(len, rows)), np.int64)
    )


def _rows(text: str) -> list[list[str]]:
    rows = (line.partition("#")[0].split() for line in text.split("\n"))
    return [words for words in rows if words]


def _expect(count: int, actual: int, what: str) -> None:
    if actual != count:
        raise InputError(f"the file is cut short or damaged: it should have {count} {what}, but has {actual}", _AGAIN)


def _points(rows: list[list[str]]) -> Floats:
    return np.array([row[:3] for row in rows], float).reshape(len(rows), 3)


def parse_freesurfer(text: str) -> tuple[Floats, Ints]:
    """Parse FreeSurfer's ASCII surface (.asc)."""
    counts, *rows = _rows(text)
    vertices, faces = map(int, counts)
    _expect(vertices + faces, len(rows), "lines of vertices and triangles")
    _expect(len(rows[-2]) if faces > 1 else 4, len(rows[-1]), "values on its last line")
    return _points(rows[:vertices]), np.array([row[:3] for row in rows[vertices:]], np.int64)


def parse_off(text: str) -> tuple[Floats, Ints]:
    """Parse the Object File Format (.off)."""
    counts, *rows = _rows(re.sub(r"^\s*(ST)?C?N?OFF", "", text, count=1, flags=re.MULTILINE))
    vertices, faces = map(int, counts[:2])
    _expect(vertices + faces, len(rows), "lines of vertices and faces")
    polygons = [list(map(int, row[1 : 1 + int(row[0])])) for row in rows[vertices:]]  # a colour may follow
    _expect(sum(int(row[0]) for row in rows[vertices:]), sum(map(len, polygons)), "corners")
    return _points(rows[:vertices]), _polygons(polygons)


def parse_byu(text: str) -> tuple[Floats, Ints]:
    """Parse Movie.BYU, in which a minus sign may touch the number before it and a negative index ends a polygon."""
    header, _, body = text.lstrip().partition("\n")
    parts, vertices, faces = map(int, header.split()[:3])
    words = re.sub(r"(?<=[\d.])-", " -", body).split()[2 * parts :]
    corners = np.array(words[3 * vertices :], np.int64)
    ends = np.flatnonzero(corners < 0)
    _expect(faces, len(ends), "polygons")
    return np.array(words[: 3 * vertices], float).reshape(-1, 3), fans(np.abs(corners) - 1, np.diff(ends, prepend=-1))


def parse_mni(text: str) -> tuple[Floats, Ints]:
    """Parse an MNI .obj: P, five properties, vertices, normals, colours, where each polygon ends, and corners."""
    words = text.split()
    vertices = int(words[6])
    rest = words[7 + 6 * vertices :]
    if len(rest) < 2 or vertices < 0:
        raise InputError(f"the file is cut short or damaged: it does not hold {vertices} vertices", _AGAIN)
    faces = int(rest[0])
    colours = (1, faces, vertices)[int(rest[1])]  # a flag says whether there is one in all, one a face or one a vertex
    numbers = np.array(rest[2 + 4 * colours :], np.int64)
    sizes = np.diff(numbers[:faces], prepend=0)
    _expect(faces, int((sizes > 0).sum()), "polygons")
    _expect(int(sizes.sum()), len(numbers) - faces, "corners")
    return np.array(words[7 : 7 + 3 * vertices], float).reshape(-1, 3), fans(numbers[faces:], sizes)


def parse_wavefront(text: str) -> tuple[Floats, Ints]:
    """Parse a Wavefront .obj. VTK's reader would split vertices with several normals, and so lose their numbers."""
    points, polygons = [], []
    for keyword, *words in _rows(text.replace("\\\n", " ")):
        if keyword == "v":
            points.append(words)
        elif keyword == "f":
            corners = [int(word.partition("/")[0]) for word in words]
            _expect(max(len(corners), 3), len(corners), "corners in a face")
            polygons.append([len(points) + k if k < 0 else k - 1 for k in corners])
    return _points(points), _polygons(polygons)
