"""Which labels of a brain's segmentation are white matter, cortex and deep structures, and of which side."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from brainform.io.images.nrrd import Segment, read_segments
from brainform.io.images.segments import segment_names
from brainform.io.images.volume import Image
from brainform.mesh.labels import present_labels
from brainform.mesh.tissues import CORTEX, DEEP, LEFT, RIGHT, WHITE, Tissues
from brainform.utils.arrays import Array
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere

_REMEDY = "Name the labels or segments with `white_matter` and `grey_matter`"
_SEGMENT_FIRST = "Segment the scan first, as SynthSeg, FastSurfer or the Segment Editor do"
_FREESURFER = {
    (WHITE, LEFT): (2, 78, 5001, *range(3000, 4000), *range(13100, 13200)),
    (WHITE, RIGHT): (41, 79, 5002, *range(4000, 5000), *range(14100, 14200)),
    (WHITE, 0): (77, 192, *range(250, 256)),
    (CORTEX, LEFT): (3, *range(1000, 2000), *range(11100, 11200)),
    (CORTEX, RIGHT): (42, *range(2000, 3000), *range(12100, 12200)),
    (DEEP, LEFT): (4, 5, 9, 10, 11, 12, 13, 17, 18, 25, 26, 28, 30, 31),
    (DEEP, RIGHT): (43, 44, 48, 49, 50, 51, 52, 53, 54, 57, 58, 60, 62, 63),
}
# The first that a segment's name matches decides.
_NAMES = (
    (0, r"cerebell|stem|(3rd|4th|5th|third|fourth) ventricle"),
    (
        DEEP,
        r"ventricle|lat vent|thalam|caudate|putamen|pallid|accumbens|ventral ?d|hippocampus|amygdala|choroid|vessel",
    ),
    (DEEP, r"deep gr[ae]y|subcortical"),
    (WHITE, r"white|\bwm\b|corpus callosum|^cc "),
    (CORTEX, r"cortex|cortical|\bctx\b|gr[ae]y|\bgm\b"),
)
Meanings = dict[int, tuple[int, int]]  # a label's tissue and side


def tissues_of(
    image: Image, path: Path | None, white: Sequence[str] = (), grey: Sequence[str] = (), deep: Sequence[str] = ()
) -> Tissues:
    """Return a segmentation as tissues and sides. Its file, if it has one, gives the names of its segments.

    The three lists hold labels or the names of segments. Without them, the image's scheme is recognised.
    """
    segments = read_segments(path) if path and segment_names(path) else []
    with error_context(path):
        if image.data.ndim != 3 and not segments:
            cause = "this image has several volumes" if image.data.ndim > 3 else "this image is not 3D"
            raise InputError(cause, "Give one 3D label image, not probabilities")
        volumes = np.moveaxis(image.data.reshape(*image.data.shape[:3], -1), 3, 0)
        layers = [_labels(volume) for volume in volumes]
        if white or grey or deep:
            if not (white and grey):
                raise InputError("only some of the tissues were named", _REMEDY)
            meanings = _as_given({CORTEX: grey, WHITE: white, DEEP: deep}, layers, segments)
        else:
            meanings = _recognised(layers, segments)
        tissue, side = np.zeros((2, *layers[0].shape), np.uint8)
        for labels, meaning in zip(layers, meanings):
            table = np.zeros((int(labels.max()) + 1, 2), np.uint8)
            for label in meaning.keys() & range(len(table)):
                table[label] = meaning[label]
            wins = table[:, 0][labels] > tissue  # where segments overlap, the inner one
            tissue[wins], side[wins] = table[labels[wins]].T
        _check(tissue)
    return Tissues(tissue, side, image.affine)


def _as_given(choices: dict[int, Sequence[str]], layers: list[Array], segments: list[Segment]) -> list[Meanings]:
    """Return each layer's meanings, from the labels or segments that were chosen for each tissue."""
    meanings: list[Meanings] = [{} for _ in layers]
    for tissue, words in choices.items():
        for word in words:
            named = [segment for segment in segments if segment.name == word]
            for segment in named:
                meanings[segment.layer][segment.label] = (tissue, _side(word))
            if named:
                continue
            present = present_labels(layers[0])
            if not (word.isdecimal() and int(word) in present):
                held = ", ".join([repr(segment.name) for segment in segments] or map(str, present[:200]))
                raise InputError(f"there is no label or segment {word!r}", f"Choose among {held}")
            meanings[0][int(word)] = (tissue, 0)
    return meanings


def _recognised(layers: list[Array], segments: list[Segment]) -> list[Meanings]:
    """Return each layer's meanings, from the segments' names or else from the labels' numbers."""
    meanings: list[Meanings] = [{} for _ in layers]
    for segment in segments:
        meanings[segment.layer][segment.label] = (_tissue(segment.name), _side(segment.name))
    tissues = {tissue for meaning in meanings for tissue, _ in meaning.values()}
    return meanings if {WHITE, CORTEX} <= tissues else [_by_numbers(layers[0])]


def _labels(data: Array) -> Array:
    inside = np.isfinite(data[1:]) & (data[1:] != 0)
    if np.count_nonzero(inside & (data[1:] == data[:-1])) < 0.5 * np.count_nonzero(inside):
        raise InputError("the image holds grey values, not labels", _SEGMENT_FIRST)
    if not 0 < present_labels(data)[-1] < 2**24:
        raise InputError("the labels are not small positive numbers", _SEGMENT_FIRST)
    return np.round(np.nan_to_num(data, posinf=0)).clip(0).astype(np.int32) if data.dtype.kind == "f" else data.clip(0)


def _words(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _tissue(name: str) -> int:
    return next((tissue for tissue, pattern in _NAMES if re.search(pattern, _words(name))), 0)


def _side(name: str) -> int:
    sides = set(map(Hemisphere.parse, _words(name).split()))
    if Hemisphere.LEFT in sides:
        return LEFT
    return RIGHT if Hemisphere.RIGHT in sides else 0


def _contacts(labels: Array) -> Array:
    """Count the voxel faces that each two of the labels 0 to 3 share."""
    counts = np.zeros(16, int)
    for axis in range(3):
        along = np.moveaxis(labels, axis, 0)
        differ = along[1:] != along[:-1]
        counts += np.bincount(4 * along[1:][differ] + along[:-1][differ], minlength=16)
    return counts.reshape(4, 4) + counts.reshape(4, 4).T


def _by_numbers(labels: Array) -> Meanings:
    present = present_labels(labels)
    if len(present) == 1:
        raise InputError(
            f"the image has only the label {present[0]}, but white matter and cortex each need one", _SEGMENT_FIRST
        )
    if present[-1] <= 3:  # programs number the three classes in different orders, so their places decide
        contacts = _contacts(labels)
        apart = min(combinations(present, 2), key=lambda pair: contacts[pair])
        white = min(apart, key=lambda label: contacts[0, label] / contacts[label].sum())
        (grey,) = set(present) - set(apart) or set(apart) - {white}
        if (present, white) != ([2, 3], 2):
            return {white: (WHITE, 0), grey: (CORTEX, 0)}
    return {label: meaning for meaning, numbers in _FREESURFER.items() for label in numbers}


def _check(tissue: Array) -> None:
    """Refuse tissues whose cortex does not surround their white matter, as when another scheme has the same numbers."""
    contacts = _contacts(tissue)
    for kind, name in ((WHITE, "white matter"), (CORTEX, "cortex")):
        if not contacts[kind].any():
            raise InputError(f"no label was recognised as {name}", _REMEDY)
    if contacts[WHITE, 0] > min(contacts[WHITE, CORTEX], contacts[CORTEX, 0]):
        raise InputError("what was taken for cortex does not surround what was taken for white matter", _REMEDY)
