"""A population of s-reps: alignment, the mean, and modes of variation by composite principal nested spheres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform.mesh.pose import best_rotation
from brainform.srep.correspondence import of_the_other_side, renumbered
from brainform.srep.representation import SRep
from brainform.stats.nested_spheres import NestedSpheres, nested_spheres
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime


def align_sreps(sreps: Sequence[SRep], *, scale: bool = False) -> tuple[SRep, ...]:
    """Align s-reps by generalised Procrustes analysis of bases and tips, after numbering their spokes alike.

    Where shape cannot decide a numbering, the s-reps are taken to lie alike. They end up about where the first lies.

    Parameters
    ----------
    sreps : sequence of SRep
        Two or more s-reps on one grid.
    scale : bool, default=False
        Whether to bring them all to their mean size as well.

    Returns
    -------
    tuple of SRep
        The aligned s-reps, in the same order.

    Raises
    ------
    InputError
        If there are fewer than 2 s-reps, or their grids differ.

    Warns
    -----
    BrainFormWarning
        If some look like mirror images of the others.

    Examples
    --------
    >>> from brainform import srep, stats
    >>> first = srep.ellipsoid_srep((20, 10, 5))
    >>> aligned = stats.align_sreps([first, srep.SRep(first.bases + 30, first.spokes)])
    >>> bool(abs(aligned[1].tips - first.tips).max() < 1e-6)
    True
    """
    if len(sreps) < 2:
        raise InputError(f"there are {len(sreps)} s-reps", "Give at least 2")
    aligned, _ = superposed_sreps(sreps, scale)
    mirrored = np.flatnonzero(of_the_other_side(sreps))
    if len(mirrored):
        doubt = f"{len(mirrored)} of {len(sreps)} s-reps look like mirror images of the rest"
        warn("mirrored-sreps", f"{doubt}; fit one side with `mirror=True`", mirrored)
    return aligned


def superposed_sreps(sreps: Sequence[SRep], scale: bool) -> tuple[tuple[SRep, ...], SRep]:
    """Align s-reps as `align_sreps` does, without looking for mirror images. Return them, and their mean."""
    grids = sorted({(srep.lines, srep.steps) for srep in sreps})
    if len(grids) > 1:
        listed = ", ".join(f"{lines} lines by {steps} steps" for lines, steps in grids)
        raise InputError(f"the s-reps have different grids: {listed}", "Fit them all with the same `lines` and `steps`")
    mean = sreps[0]
    origin = _points(mean).mean(axis=0)
    for _ in range(2):  # against the first, then against the mean, which no one subject sways
        points = np.array([_points(renumbered(subject, mean)) for subject in sreps])
        points = _generalised_procrustes(points - points.mean(axis=1, keepdims=True), scale) + origin
        mean = _srep_of(points.mean(axis=0), mean)
    return tuple(_srep_of(subject, mean) for subject in points), mean


def _points(srep: SRep) -> Floats:
    return np.array([srep.bases, srep.tips]).reshape(-1, 3)


def _srep_of(points: Floats, like: SRep) -> SRep:
    bases, tips = points.reshape(2, *like.bases.shape)
    return SRep(bases, tips - bases)


def _generalised_procrustes(points: Floats, scale: bool) -> Floats:
    if scale:
        sizes = np.linalg.norm(points, axis=(1, 2), keepdims=True)
        points = points / sizes * np.exp(np.log(sizes).mean())
    mean = points[0]
    for _ in range(100):
        points, before = points @ best_rotation(points.swapaxes(1, 2) @ mean), mean
        mean = points.mean(axis=0)
        if np.linalg.norm(mean - before) < 1e-12 * np.linalg.norm(mean):
            break
    return points


def _parts(aligned: Sequence[SRep]) -> tuple[Floats, Floats, Floats]:
    """Return the centred skeletons, the spokes, and the logarithms of the sizes of both."""
    bases = np.array([srep.bases.reshape(-1, 3) for srep in aligned])
    spokes = np.array([srep.spokes.reshape(-1, 3) for srep in aligned])
    skeletons = (bases - bases.mean(axis=1, keepdims=True)).reshape(len(bases), -1)
    sizes = np.column_stack([np.linalg.norm(skeletons, axis=1), np.linalg.norm(spokes, axis=2)])
    return skeletons, spokes, np.log(sizes)


def learnt_rows(sreps: Sequence[SRep], training: Ints, scale: bool) -> Floats:
    """Return every s-rep's nested-spheres features, with alignment and spheres fitted to `training` alone."""
    aligned, mean = superposed_sreps([sreps[k] for k in training], scale)
    coordinates, held_out = _Coordinates(aligned), np.setdiff1d(np.arange(len(sreps)), training)
    rows = np.empty((len(sreps), coordinates.rows.shape[1]))
    rows[training] = coordinates.rows
    if len(held_out):
        points, centre = np.array([_points(renumbered(sreps[k], mean)) for k in held_out]), _points(mean).mean(axis=0)
        points -= points.mean(axis=1, keepdims=True)
        if scale:
            points *= np.linalg.norm(_points(aligned[0]) - centre) / np.linalg.norm(points, axis=(1, 2), keepdims=True)
        points = points @ best_rotation(points.swapaxes(1, 2) @ (_points(mean) - centre)) + centre
        rows[held_out] = coordinates.rows_of([_srep_of(subject, mean) for subject in points])
    return rows


class _Coordinates:
    """The map between s-reps and rows of Euclidean coordinates, all in millimetres.

    An s-rep is a point on a product of spheres and positive numbers: its skeleton's shape on one large sphere, each
    spoke's direction on a small one, and the skeleton's size and the spokes' lengths, which enter as logarithms.
    """

    def __init__(self, aligned: Sequence[SRep]) -> None:
        self._shape, self._centre = aligned[0].bases.shape, np.mean([x.bases for x in aligned], axis=(0, 1, 2))
        skeletons, spokes, logs = _parts(aligned)
        self._sizes = np.exp(logs.mean(axis=0))
        # With fewer subjects than dimensions a small sphere passes through them all, so the skeleton's are great.
        self._spheres: list[NestedSpheres] = [nested_spheres(skeletons, small=False)]
        for k, directions in enumerate(spokes.swapaxes(0, 1)):
            runtime().report("Fitting nested spheres", k / spokes.shape[1])
            self._spheres.append(nested_spheres(directions))
        angles = [sphere.scores * size for sphere, size in zip(self._spheres, self._sizes)]
        self.rows = np.hstack([(logs - logs.mean(axis=0)) * self._sizes, *angles])

    def rows_of(self, aligned: Sequence[SRep]) -> Floats:
        """Return the coordinates of other s-reps."""
        skeletons, spokes, logs = _parts(aligned)
        parts = zip(self._spheres, (skeletons, *spokes.swapaxes(0, 1)), self._sizes)
        return np.hstack([(logs - np.log(self._sizes)) * self._sizes, *(x.scores_of(y) * size for x, y, size in parts)])

    def srep(self, row: Floats) -> SRep:
        """Return the s-rep that has these coordinates."""
        logs, *angles = np.split(row, np.cumsum([len(self._sizes), *(s.scores.shape[1] for s in self._spheres[:-1])]))
        skeleton, *spokes = (
            sphere.points(scores / size) * size * np.exp(log / size)
            for sphere, scores, size, log in zip(self._spheres, angles, self._sizes, logs)
        )
        return SRep(skeleton.reshape(self._shape) + self._centre, np.reshape(spokes, self._shape))


@dataclass(frozen=True, eq=False)
class ShapeSpace(HasDiagnostics):
    """The mean of a population of s-reps and its modes of variation, the largest first.

    Attributes
    ----------
    mean : SRep
        The mean s-rep.
    scores : ndarray, shape (n_subjects, n_modes)
        Each subject's place along each mode, in mm summed in quadrature over the spokes.
    explained : ndarray, shape (n_modes,)
        Each mode's share of the variance.
    """

    mean: SRep
    scores: Floats
    explained: Floats
    _modes: Floats
    _coordinates: _Coordinates

    def srep(self, scores: Array) -> SRep:
        """Make the s-rep at a place in the shape space.

        Parameters
        ----------
        scores : array-like, shape (k,)
            The scores on the first k modes. The rest are zero.

        Returns
        -------
        SRep
            The s-rep with those scores.

        Raises
        ------
        InputError
            If there are more scores than modes.
        """
        scores = np.atleast_1d(np.asarray(scores, float))
        if scores.ndim != 1 or len(scores) > len(self._modes):
            raise InputError(f"the scores have shape {scores.shape}", f"Give up to {len(self._modes)}, in one row")
        return self._coordinates.srep(scores @ self._modes[: len(scores)])


@carries_diagnostics
def shape_space(aligned: Sequence[SRep]) -> ShapeSpace:
    """Find the mean and the modes of variation of s-reps, by composite principal nested spheres.

    Parameters
    ----------
    aligned : sequence of SRep
        Two or more s-reps from `align_sreps`.

    Returns
    -------
    ShapeSpace
        The mean, the subjects' scores, and each mode's share of the variance.

    Raises
    ------
    InputError
        If there are fewer than 2 s-reps, or their grids differ.

    Examples
    --------
    >>> from brainform import srep, stats
    >>> sreps = [srep.ellipsoid_srep((length, 10, 5), lines=8, steps=1) for length in (18, 20, 22)]
    >>> space = stats.shape_space(stats.align_sreps(sreps))
    >>> space.scores.shape, bool(space.explained[0] > 0.99)
    ((3, 2), True)
    """
    check_aligned(aligned)
    coordinates = _Coordinates(aligned)
    _, sizes, modes = np.linalg.svd(coordinates.rows, full_matrices=False)
    # A singular vector's sign is arbitrary: let each mode lengthen the spokes on balance.
    modes *= np.where(modes[:, : aligned[0].bases.size // 3 + 1].sum(axis=1) < 0, -1, 1)[:, None]
    modes, variances = modes[: len(aligned) - 1], sizes[: len(aligned) - 1] ** 2
    mean = coordinates.srep(np.zeros(modes.shape[1]))
    return ShapeSpace(mean, coordinates.rows @ modes.T, variances / max(variances.sum(), 1e-300), modes, coordinates)


def check_aligned(aligned: Sequence[SRep]) -> None:
    """Refuse fewer than two s-reps, or s-reps on different grids."""
    if len(aligned) < 2 or len({srep.bases.shape for srep in aligned}) > 1:
        raise InputError("these are not two or more s-reps on one grid", "Give those from align_sreps")
