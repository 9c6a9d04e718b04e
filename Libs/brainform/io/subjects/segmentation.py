"""The tissues of a segmentation that is in memory already."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brainform.io.images.nrrd import read_segments
from brainform.io.images.segments import segment_names
from brainform.io.images.tissues import _REMEDY, _as_given, _check, _labels, _recognised
from brainform.io.images.volume import Image
from brainform.mesh.tissues import CORTEX, DEEP, WHITE, Tissues
from brainform.utils.errors import InputError, error_context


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
