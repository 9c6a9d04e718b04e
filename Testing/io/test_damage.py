"""A damaged file is refused by name, or gives the undamaged result. Nothing else passes.

Each format gets the kinds of damage that it can show: a cut where it states its length, a changed byte where it has a
checksum, and a smudged digit where it is text. A digit that turns into another makes a different, valid file.
"""

import dataclasses
import gzip
import re

import nibabel
import numpy as np
import openpyxl
import pytest

from brainform import InputError, io, morph, srep
from brainform.io.bold.bold import open_bold
from brainform.io.bold.strategies import ConfoundOptions, read_confounds
from brainform.io.events.events import read_events_by_run
from brainform.io.surfaces.markups import Markup, read_markups, write_markups
from brainform.io.tables.table import read_table

pytestmark = pytest.mark.slow

BALL, SREP = morph.icosphere(1), srep.ellipsoid_srep((20, 10, 5), 8, 1)
VALUES = np.random.default_rng(0).normal(size=len(BALL.vertices))
SERIES = np.random.default_rng(0).normal(size=(4, 3, 2, 5)).astype(np.float32)
ANNOT = io.Annot(np.arange(len(VALUES)) % 3, ("one", "two", "three"), np.array([[9, 0, 0], [0, 9, 0], [0, 0, 9]]))
GEOMETRY = {"head": [2, 0, 20], "valid": "1", "filename": "a.mgz", "volume": [9] * 3, "voxelsize": [1] * 3}
GEOMETRY |= {"xras": [-1, 0, 0], "yras": [0, 0, -1], "zras": [0, 1, 0], "cras": [5.5, -18.5, 30.5]}


def cut(raw, rng):
    return raw[: rng.integers(len(raw))]


def cut_in_the_footer(raw, rng):
    """Not at the end of a tag, where a whole file could end too."""
    start = raw.index(b"valid") - 12
    return raw[: start + rng.choice([k for k in range(1, len(raw) - start) if k != 8])]


def flipped(raw, rng):
    at = rng.integers(len(raw))
    return raw[:at] + bytes([raw[at] ^ 1 << rng.integers(8)]) + raw[at + 1 :]


def flipped_in_the_data(raw, rng):
    start, end = rng.choice([found.span(1) for found in re.finditer(rb"<Data>(.*?)</Data>", raw)])
    return raw[:start] + flipped(raw[start:end], rng) + raw[end:]


def smudged(raw, rng):
    at = rng.choice([found.start() for found in re.finditer(rb"[0-9]", raw)])
    return raw[:at] + [b"x", b"\0", b"\xff", b"%", b"1e999", b"1.2.3"][rng.integers(6)] + raw[at + 1 :]


def text(content):
    return lambda path: path.write_text(content)


def events(path):
    return read_events_by_run([path], [(50, 2.0)])


def workbook(path):
    book = openpyxl.Workbook()
    for row in (["id", "age"], ["a", 71], ["b", 68.5]):
        book.active.append(row)
    book.save(path)


def packed_nrrd(path):
    header = (
        "NRRD0004\ntype: float\ndimension: 4\nsizes: 4 3 2 5\nendian: little\nencoding: gzip\ndata file: a.raw.gz\n"
    )
    path.with_name("a.nhdr").write_text(header)
    path.write_bytes(gzip.compress(SERIES.tobytes("F")))


SURFACE = (lambda path: io.write_surface(path, BALL), io.read_surface)
OVERLAY = (lambda path: io.write_overlay(path, VALUES, BALL), lambda path: io.read_overlay(path, BALL))
LABELS = (lambda path: io.write_annot(path, ANNOT), lambda path: io.read_annot(path, BALL))
IMAGE = (lambda path: nibabel.save(nibabel.Nifti1Image(SERIES, np.eye(4)), path), io.read_image)
CASES = {
    "bids.tsv": (text("onset\tduration\ttrial_type\n4\t1\ta\n30.5\tn/a\tb\n88\t0\ta\n"), events, smudged),
    "fsl.txt": (text("4 1 1\n30.5 2 1\n88 1 0.5\n"), events, smudged),
    "afni.1D": (text("4*1:2 30.5*2:2 60*1:1 88*3:2\n"), events, smudged),
    "pyhrf.csv": (text("0 faces 4.0 0\n0 houses 30.5 0\n0 faces 88 1\n"), events, smudged),
    "confounds.tsv": (
        text("a\tb\nn/a\t1\n0.5\t2\n0.25\t-3\n"),
        lambda path: read_confounds([path], ConfoundOptions())[0].columns,
        smudged,
    ),
    "a.xlsx": (workbook, lambda path: read_table(path).rows, cut, flipped),
    "a.label": (text("#!ascii label\n2\n3 0 0 0 0\n17 0 0 0 0\n"), LABELS[1], cut, smudged),
    "a.annot": (*LABELS, cut),
    "a.label.gii": (*LABELS, cut, flipped_in_the_data),
    "lh.curv": (*OVERLAY, cut),
    "a.shape.gii": (*OVERLAY, cut, flipped_in_the_data),
    "a.mgh": (*OVERLAY, cut),
    "a.mgz": (*OVERLAY, cut, flipped),
    "values.vtk": (*OVERLAY, cut),
    "lh.white": (*SURFACE, cut),
    "lh.pial": (
        lambda path: nibabel.freesurfer.write_geometry(path, BALL.vertices, BALL.faces, volume_info=GEOMETRY),
        io.read_surface,
        cut_in_the_footer,
    ),
    "a.surf.gii": (*SURFACE, cut, flipped_in_the_data),
    **dict.fromkeys(("a.vtk", "a.vtp", "a.stl", "a.ply"), (*SURFACE, cut)),
    "a.patch.3d": (
        lambda path: io.write_patch(path, BALL, BALL.vertices[BALL.faces, 2].min(axis=1) > -1),
        lambda path: io.read_patch(path, BALL),
        cut,
    ),
    "a.nii": (*IMAGE, cut),
    "a.nii.gz": (*IMAGE, cut, flipped),
    "bold.nii.gz": (IMAGE[0], lambda path: open_bold(path).series(np.ones((4, 3, 2), bool)), cut, flipped),
    "a.raw.gz": (packed_nrrd, lambda path: io.read_image(path.with_name("a.nhdr")), cut, flipped),
    "a.mrk.json": (
        lambda path: write_markups(path, [Markup("Curve", "c", BALL.vertices[:3])]),
        read_markups,
        cut,
        smudged,
    ),
    "a.srep.json": (lambda path: io.write_srep(path, SREP), io.read_srep, cut, smudged),
    "header.xml": (lambda path: io.write_srep(path, SREP), io.read_srep, cut, smudged),
}


def content(result):
    """All that a result says, in a form that == compares."""
    if dataclasses.is_dataclass(result):
        return [content(getattr(result, field.name)) for field in dataclasses.fields(result) if field.repr]
    if isinstance(result, dict):
        return content(list(result.items()))
    return [content(each) for each in result] if isinstance(result, (list, tuple)) else np.asarray(result).tolist()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", CASES)
def test_a_damaged_file_is_refused_or_gives_the_undamaged_result(tmp_path, name):
    (write, read, *kinds), path, rng = CASES[name], tmp_path / name, np.random.default_rng(0)
    write(path)
    expected, whole = content(read(path)), path.read_bytes()
    for kind in kinds:
        refusals = 0
        for _ in range(100):
            path.write_bytes(damaged := kind(whole, rng))
            try:
                found = content(read(path))
            except InputError as refusal:
                assert refusal.path.parent == tmp_path
                refusals += 1
            else:
                assert found == expected, (kind.__name__, len(whole), len(damaged), damaged[:200])
        assert refusals
