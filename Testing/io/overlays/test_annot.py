"""Regions in .annot, .label.gii and .label, against files packed here byte by byte and against nibabel."""

import struct

import nibabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError, io, morph
from brainform.io.bold.maps import SurfaceMaps
from brainform.utils.diagnostics import collect_diagnostics

BALL = morph.icosphere(1)
COUNT = len(BALL.vertices)
NAMES = st.text(st.characters(categories=("L", "N", "P", "S")), min_size=1, max_size=8)
COLOURS = st.tuples(*[st.integers(0, 255)] * 3)


def packed(codes, entries, version=2, order=range(COUNT)):
    """`entries` are (index, name, colour)."""

    def numbers(*values):
        return struct.pack(f">{len(values)}i", *values)

    def text(words):
        return numbers(len(words.encode()) + 1) + words.encode() + b"\0"

    rows = [numbers(index) * (version == 2) + text(name) + numbers(*colour, 0) for index, name, colour in entries]
    table = numbers(len(rows)) + text("a.ctab")
    if version == 2:
        table = numbers(-2, max(entry[0] for entry in entries) + 1) + text("a.ctab") + numbers(len(rows))
    return numbers(COUNT, *(x for k in order for x in (k, codes[k])), 1) + table + b"".join(rows)


def code(colour):
    return colour[0] + 256 * colour[1] + 65536 * colour[2]


def by_name(annot):
    return [annot.names[k] if k >= 0 else None for k in annot.labels]


@given(
    st.lists(
        st.tuples(st.integers(0, 3000), NAMES, COLOURS.filter(any)),
        min_size=1,
        max_size=8,
        unique_by=(lambda entry: entry[0], lambda entry: entry[2]),
    ),
    st.sampled_from([1, 2]),
    st.integers(0, 99),
)
def test_any_table_in_any_order_gives_each_vertex_its_name(tmp_path_factory, entries, version, seed):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("annot")
    chosen = rng.integers(-1, len(entries), COUNT)
    codes = [code(entries[k][2]) if k >= 0 else 0 for k in chosen]
    (folder / "a.annot").write_bytes(packed(codes, entries, version, rng.permutation(COUNT)))
    annot, expected = io.read_annot(folder / "a.annot", BALL), [entries[k][1] if k >= 0 else None for k in chosen]
    assert by_name(annot) == expected
    io.write_annot(folder / "a.label.gii", annot)
    keys = nibabel.load(folder / "a.label.gii").darrays[0].data
    assert [keys[v] for v in np.flatnonzero(chosen >= 0)] == [
        entries[k][0] if version == 2 else k for k in chosen if k >= 0
    ]


@given(
    st.lists(st.tuples(NAMES, st.sampled_from([(0, 0, 0), (9, 9, 9)]) | COLOURS), min_size=1, max_size=8),
    st.integers(0, 99),
)
def test_what_is_written_reads_back_the_same_here_and_in_nibabel(tmp_path_factory, regions, seed):
    names, colours = zip(*((f"{name}{k}", colour) for k, (name, colour) in enumerate(regions)))
    annot = io.Annot(np.random.default_rng(seed).integers(-(seed % 2), len(names), COUNT), names, np.array(colours))
    folder = tmp_path_factory.mktemp("annot")
    with collect_diagnostics() as told:
        io.write_annot(folder / "a.annot", annot)
    assert bool(told) == (len({(0, 0, 0), *colours}) <= len(colours))
    io.write_annot(folder / "a.label.gii", annot)
    for name, slack in (("a.annot", 15 * bool(told)), ("a.label.gii", 0)):
        back = io.read_annot(folder / name, BALL)
        assert (back.labels.tolist(), back.names) == (annot.labels.tolist(), names)
        assert np.abs(back.colours - colours).max() <= slack
    labels, _, theirs = nibabel.freesurfer.read_annot(folder / "a.annot")
    assert (labels.tolist(), tuple(name.decode() for name in theirs)) == (annot.labels.tolist(), names)
    image = nibabel.load(folder / "a.label.gii")
    table = image.labeltable.get_labels_as_dict()
    assert [table[key] for key in image.darrays[0].data] == [name or "???" for name in by_name(annot)]


def test_a_table_with_gaps_is_resampled_and_serves_as_a_parcellation(cli, tmp_path):
    entries = [(0, "unknown", (25, 5, 25)), (2, "near", (200, 0, 0)), (7, "far", (0, 0, 200))]
    (tmp_path / "lh.a.annot").write_bytes(packed([code(entries[k % 3][2]) for k in range(COUNT)], entries))
    io.write_surface(ball := tmp_path / "ball.gii", BALL)
    done = cli("resample", tmp_path / "lh.a.annot", "--sphere", ball, "--target", ball, "-o", tmp_path / "b.label.gii")
    assert done.summary["warnings"] == []
    assert by_name(io.read_annot(tmp_path / "b.label.gii", BALL))[:3] == ["unknown", "near", "far"]
    assert nibabel.load(tmp_path / "b.label.gii").meta["AnatomicalStructurePrimary"] == "CortexLeft"
    assert SurfaceMaps(BALL).read(tmp_path / "b.label.gii", "parcellation")[:3].tolist() == [0, 2, 7]


@pytest.mark.parametrize(
    ("colours", "codes", "words"),
    [([(9, 0, 0), (9, 0, 0)], [9], "one colour to a, b"), ([(9, 0, 0), (8, 0, 0)], [9, 77], "21 vertices, such as 77")],
)
def test_regions_that_cannot_be_told_are_named(tmp_path, colours, codes, words):
    (tmp_path / "a.annot").write_bytes(packed(codes * COUNT, list(zip((0, 1), "ab", colours))))
    with pytest.warns(BrainFormWarning, match=words):
        io.read_annot(tmp_path / "a.annot", BALL)


def test_broken_annots_are_refused(tmp_path):
    whole = packed([9] * COUNT, [(0, "a", (9, 0, 0))])
    twice = packed([9] * COUNT, [(0, "a", (9, 0, 0))], order=[0] * COUNT)
    for raw, words in ((whole[: 4 + 8 * COUNT], "no colour table"), (twice, "each vertex once")):
        (tmp_path / "a.annot").write_bytes(raw)
        with pytest.raises(InputError, match=words):
            io.read_annot(tmp_path / "a.annot", BALL)


def test_the_other_hemispheres_file_is_refused(tmp_path):
    io.write_surface(tmp_path / "lh.white", BALL)
    io.write_annot(tmp_path / "rh.a.annot", io.Annot(np.zeros(COUNT, int), ("a",), np.array([[9, 0, 0]])))
    io.write_overlay(tmp_path / "sub-1_hemi-R_sulc.shape.gii", np.zeros(COUNT), BALL)
    (tmp_path / "sub-1_hemi-R_sulc.shape.gii").rename(tmp_path / "sulc.gii")
    for read, name in ((io.read_annot, "rh.a.annot"), (io.read_overlay, "sulc.gii")):
        with pytest.raises(InputError, match="is right, its surface is left"):
            read(tmp_path / name, io.read_surface(tmp_path / "lh.white"))


@given(
    st.lists(st.tuples(NAMES, COLOURS.filter(any)), min_size=1, max_size=8, unique_by=lambda x: x[1]),
    st.integers(0, 99),
)
def test_what_nibabel_writes_is_read(tmp_path_factory, regions, seed):
    names, colours = zip(*regions)
    labels = np.random.default_rng(seed).integers(-1, len(names), COUNT)
    path = tmp_path_factory.mktemp("annot") / "a.annot"
    table = np.column_stack([colours, np.zeros(len(names), int)])
    nibabel.freesurfer.write_annot(path, labels, table, [name.encode() for name in names])
    annot = io.read_annot(path, BALL)
    assert (annot.labels.tolist(), annot.names) == (labels.tolist(), names)
    np.testing.assert_array_equal(annot.colours, colours)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1"])
def test_a_label_may_name_any_subject(tmp_path, encoding):
    text = "#!ascii label , from subject Åsa_Zoë vox2ras=TkReg\r\n2\r\n3 0 0 0 0\r\n7 0 0 0 0\r\n"
    (tmp_path / "a.label").write_bytes(text.encode(encoding))
    assert np.flatnonzero(io.read_annot(tmp_path / "a.label", BALL).labels == 0).tolist() == [3, 7]
