"""A model's effect in each of many features, with its tests."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from brainform.mesh.surface import Surface
from brainform.stats.clusters import Graph, mesh_graph, voxel_graph
from brainform.stats.design import DesignMatrices
from brainform.stats.model import Model, pairwise_models, subject_count
from brainform.stats.permutation import FeatureSet, PermutationOptions, PermutationResult, permute
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError

_CHUNK = 1 << 21
_ESTIMATES = ("effect", "noise", "t", "f", "explained", "freedom")


@dataclass(frozen=True, eq=False)
class Effects(PermutationResult):
    """A model's effect in each feature, with its permutation tests.

    Every array has the shape (n_features,), and is NaN where a feature could not be tested.

    Attributes
    ----------
    p : ndarray
        The two-sided p-value, uncorrected.
    p_fwe : ndarray
        The p-value corrected for the family-wise error.
    p_fdr : ndarray
        The p-value corrected for the false discovery rate, by Benjamini and Hochberg's method.
    p_tfce : ndarray
        The family-wise p-value after threshold-free cluster enhancement, or NaN without it.
    statistic : ndarray
        The t or F that was permuted, which allows for the groups' unequal variances.
    effect : ndarray
        The second group minus the first, the slope or the mean. It is NaN if several columns are tested.
    noise : ndarray
        The residuals' standard deviation.
    t : ndarray
        The t statistic of ordinary least squares. It is NaN if several columns are tested.
    f : ndarray
        The F statistic of ordinary least squares.
    explained : ndarray
        Partial eta squared.
    freedom : ndarray
        The residual degrees of freedom.
    pairs : dict of (int, int) to Effects
        With three groups or more, each pair's effects, by the groups' numbers from 0. They are corrected together.
    """

    effect: Floats
    noise: Floats
    t: Floats
    f: Floats
    explained: Floats
    freedom: Floats
    pairs: dict[tuple[int, int], Effects] = field(default_factory=dict)


def _least_squares(rows: Floats, design: DesignMatrices) -> Floats:
    """Fit each feature on the rows that are not NaN. Return the fields in `_ESTIMATES`, as (6, features)."""
    k = design.columns.shape[1]
    model = np.hstack([design.contrast, design.nuisance])
    scales = np.linalg.norm(model, axis=0)
    model = model / scales
    known = np.isfinite(rows)
    if design.has_constant:
        rows = rows - np.nansum(rows, axis=0) / np.maximum(known.sum(axis=0), 1)
    rows = np.nan_to_num(rows)
    weights = known[:, :1] if known.all() else known  # without gaps, all features share one Gram matrix
    grams = np.tensordot(weights.T, model[:, :, None] * model[:, None], 1)
    full_rank = np.linalg.eigvalsh(grams)[:, 0] > 1e-13
    inverses = np.linalg.inv(np.where(full_rank[:, None, None], grams, np.eye(len(scales))))
    betas = (inverses @ (rows.T @ model)[..., None])[..., 0]
    betas[np.abs(betas) < 1e-14 * np.linalg.norm(rows, axis=0)[:, None]] = 0
    dof = design.row_dof @ known - len(scales)
    effect_ss = (betas[:, None, :k] @ np.linalg.inv(inverses[:, :k, :k]) @ betas[:, :k, None]).ravel()
    residual_ss = (((rows - model @ betas.T) * known) ** 2).sum(axis=0)
    effect = betas[:, 0] / scales[0] if k == 1 else np.full(len(residual_ss), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        f = effect_ss / k / (residual_ss / dof)
        t = np.sign(effect) * np.sqrt(f)
        fields = [effect, np.sqrt(residual_ss / dof), t, f, effect_ss / (effect_ss + residual_ss), dof]
    return np.where(full_rank & (dof > 0.5), fields, np.nan)


def estimates(member: FeatureSet) -> Floats:
    """Return the fields in `_ESTIMATES`, the effect first. They are NaN for features of several dimensions."""
    fields = np.full((len(_ESTIMATES), member.values.shape[1]), np.nan)
    if member.values.shape[2] > 1:
        return fields
    for columns, design in member.patterns():
        step = max(_CHUNK // len(design.subjects), 1)
        for part in np.split(columns, range(step, len(columns), step)):
            rows = member.values[..., 0][np.ix_(design.subjects, part)].astype(float)
            fields[:, part] = _least_squares(design.reduced(rows), design)
    return fields


def _with_effects(tested: PermutationResult, member: FeatureSet) -> Effects:
    return Effects(**vars(tested), **dict(zip(_ESTIMATES, estimates(member))), pairs={})


def family_effects(family: Sequence[FeatureSet], options: PermutationOptions) -> tuple[list[Effects], float]:
    """Test arrays that share a model as one family. Return each one's effects, and p for any effect at all."""
    tests, global_p = permute(family, options)
    results = list(map(_with_effects, tests, family))
    pairs = pairwise_models(family[0].model)
    pair_family = [replace(member, model=model) for member in family for model in pairs.values()]
    pair_tests, _ = permute(pair_family, options)
    for (result, pair), tested, member in zip(itertools.product(results, pairs), pair_tests, pair_family):
        result.pairs[pair] = _with_effects(tested, member)
    return results, global_p


def as_rows(values: Array) -> Floats:
    """Return values as floats of shape (subjects, features), refusing more dimensions."""
    values = np.asarray(values)
    values = values if values.dtype.kind == "f" else values.astype(float)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"the values have shape {values.shape}", "Give (subjects,) or (subjects, measures)")
    return values.reshape(len(values), -1)


def permutation_test(
    values: Array, model: Model, options: PermutationOptions | None = None, *, on: Surface | Array | None = None
) -> Effects:
    """Test a linear model in each of many features by permutation, correcting them as one family.

    Parameters
    ----------
    values : ndarray, shape (n_subjects,) or (n_subjects, n_features)
        The data. NaN leaves a subject out of a feature.
    model : Model
        What is tested, from `linear_model`.
    options : PermutationOptions, optional
        The number of permutations, and their seed.
    on : Surface or ndarray of bool, optional
        For threshold-free cluster enhancement: the surface whose vertices are the features, or the mask by which
        they were taken from an image, as ``image[mask]``.

    Returns
    -------
    Effects
        Each feature's effect, statistics and p-values.

    Raises
    ------
    InputError
        If the shapes disagree.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import stats
    >>> age = np.linspace(20, 80, 30)
    >>> values = np.random.default_rng(0).normal(size=(30, 3))
    >>> values[:, 0] += 0.1 * age
    >>> effects = stats.permutation_test(values, stats.linear_model(30, slope=age))
    >>> (effects.p_fwe < 0.01).tolist()
    [True, False, False]
    """
    values = as_rows(values)
    if len(values) != subject_count(model):
        raise InputError(f"there are {len(values)} rows for {subject_count(model)} subjects", "Give a row for each")
    graph: Graph | None = None
    if on is not None:
        graph = mesh_graph([on]) if isinstance(on, Surface) else voxel_graph(np.asarray(on, bool))
        if len(graph.sizes) != values.shape[1]:
            raise InputError(
                f"there are {values.shape[1]} features, but `on` has {len(graph.sizes)} vertices or voxels",
                "Give one for each",
            )
    (effects,), _ = family_effects([FeatureSet(values[..., None], model, graph)], options or PermutationOptions())
    return effects
