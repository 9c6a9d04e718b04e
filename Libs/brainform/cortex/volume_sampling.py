"""Sampling an image file on a surface. A long series is carried a volume at a time, and never held whole."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.bold.bold import BoldFile, is_series, open_bold
from brainform.io.bold.maps import VolumeMaps
from brainform.io.bold.timing import read_timing
from brainform.io.files import FileName
from brainform.io.images.image import read_image
from brainform.io.images.space import check_space
from brainform.io.images.volume import forms_of
from brainform.io.overlays.annot import ANNOT_FORMATS, write_annot
from brainform.io.overlays.overlay import write_each
from brainform.io.overlays.regions import numbered
from brainform.io.sidecars import sidecars
from brainform.io.surfaces.frame import frame_of
from brainform.io.surfaces.gifti_writer import Frames
from brainform.mesh.surface import Surface
from brainform.morph.options import ProjectOptions
from brainform.morph.projection import Ribbon, looks_like_labels
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.parallel import prefetch
from brainform.utils.runtime import runtime

_BLOCKS_AHEAD = 8  # of about a million voxels each, which are unpacked while earlier ones are sampled


@dataclass(frozen=True, eq=False)
class Projection(HasDiagnostics):
    """The result of `project_image`. The voxels are read when `values` is asked for, or by `save`.

    Attributes
    ----------
    surface : Surface
        The surface whose vertices the values belong to.
    labels : bool
        Whether each vertex has the commonest label, and not the mean.
    """

    surface: Surface
    labels: bool
    _image: BoldFile = field(repr=False)
    _ribbon: Ribbon = field(repr=False)

    @cached_property
    def values(self) -> Floats:
        """The samples, of shape (n_vertices,) or (n_vertices, n_volumes). A vertex outside the image has NaN."""
        maps = np.array(list(self._maps()))
        return maps[0] if len(maps) == 1 else maps.T

    def save(self, path: FileName) -> dict[str, Any]:
        """Write the samples, with a run's timing, as `brainform project` does.

        Parameters
        ----------
        path : path-like
            The file, whose suffix gives the format. `.annot` and `.label.gii` take one volume of labels.

        Returns
        -------
        dict
            The numbers of `vertices`, of `maps` and of `vertices_without_value`, and their `kind`.

        Raises
        ------
        InputError
            If the format cannot hold the samples.
        """
        count, is_annotation = self._image.scans, Path(path).name.lower().endswith(ANNOT_FORMATS)
        if is_annotation and count > 1:
            cause = f"there are {count} volumes, but a file of labels holds one"
            raise InputError(cause, "Write .func.gii, with `labels=True`", self._image.path)
        maps = self._maps()
        with error_context(self._image.path):
            first = next(maps)
            annot = numbered(first, frame_of(self.surface).structure) if is_annotation else None
        if annot:
            write_annot(path, annot)
        else:
            name = self._image.path.name.partition(".")[0]
            write_each(Path(path), chain([first], maps), count, self.surface, name, _timing(self._image))
        kind, missing = "labels" if self.labels else "values", int(np.isnan(first).sum())
        return {"kind": kind, "vertices": len(first), "maps": count, "vertices_without_value": missing}

    def _maps(self) -> Iterator[Floats]:
        with prefetch(_blocks(self._image), _BLOCKS_AHEAD) as blocks:
            for k, voxels in enumerate(chain.from_iterable(blocks)):
                runtime().report("Projecting", k / self._image.scans)
                yield self._ribbon.carry(voxels)


@carries_diagnostics
def project_image(
    image: FileName,
    white: Surface,
    pial: Surface | None = None,
    options: ProjectOptions | None = None,
    *,
    mask: FileName | None = None,
    average: bool = False,
    surface_file: FileName | None = None,
) -> Projection:
    """Sample a 3D or 4D image file on a surface. For an array in memory, use `brainform.morph.project`.

    Parameters
    ----------
    image : path-like
        An image in the surface's space.
    white : Surface
        The white surface or, without `pial`, any one surface.
    pial : Surface, optional
        The pial surface, with the same vertices. Each vertex then gets the mean between the two.
    options : ProjectOptions, optional
        Whether the voxels are labels, and how far to reach from a single surface.
    mask : path-like, optional
        An image of the voxels that count, on any grid.
    average : bool, default=False
        Whether to average the voxels even if they look like labels.
    surface_file : path-like, optional
        The file that `white` was read from, whose path tells whether it is a template's.

    Returns
    -------
    Projection
        The samples, which can be read or saved.

    Raises
    ------
    InputError
        If the surfaces do not belong together, or the image or the mask misses them.

    Warns
    -----
    BrainFormWarning
        If the image is taken as labels, is in a standard space that the surface may not be in, or misses many
        vertices.
    """
    options, path = options or ProjectOptions(), Path(image)
    if average and options.labels:
        raise InputError("labels cannot be averaged", "Leave out `average`")
    if is_series(path):
        opened = open_bold(path)
    else:
        whole = read_image(path)
        volumes = whole.data.reshape(*whole.data.shape[:3], -1)
        opened = BoldFile(path, volumes, whole.affine, whole.tr_s, forms_of(whole))
        if not options.labels and not average and looks_like_labels(whole.data):
            options = replace(options, labels=True)
            message = f"{path.name} looks like labels, so each vertex got the commonest; `average=True` gives the mean"
            warn("taken-as-labels", message, [path.name])
    check_space(opened.forms, path, Path(surface_file) if surface_file else None)
    inside = VolumeMaps(opened.shape, opened.affine, opened.forms).read(mask, "mask") if mask else None
    with error_context(path):
        ribbon = Ribbon(opened.shape, opened.affine, white, pial, options, inside)
    return Projection(white, options.labels, _image=opened, _ribbon=ribbon)


def _blocks(image: BoldFile) -> Iterator[Array]:
    """Return the volumes a few at a time, each as a row with its first axis fastest."""
    if isinstance(image.data, np.ndarray):
        return (image.data[..., k].reshape(1, -1, order="F") for k in range(image.scans))
    return image.blocks()


def _timing(run: BoldFile) -> Frames:
    """Return a run's timing, from its header or its sidecar, which goes with it."""
    if run.scans == 1 or not (run.header_tr or sidecars(run.path)):
        return Frames()
    try:
        tr_s, share = read_timing(run)
    except InputError as error:
        warn("no-timing", f"the output has no timing, since {error.cause}")
        return Frames()
    return Frames((), tr_s, tr_s * share)
