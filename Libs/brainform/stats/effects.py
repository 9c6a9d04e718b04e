"""A model's effect in each of many features, with its tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from brainform.mesh.surface import Surface
from brainform.stats.clusters import Graph, mesh_graph, voxel_graph
from brainform.stats.design import Design
from brainform.stats.model import Model, pairs_of, subject_count
from brainform.stats.permutation import Member, PermutationOptions, Tested, permute
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError

_CHUNK = 1 << 21


@dataclass(frozen=True, eq=False)
class Effects(Tested):
    """For each feature. `statistic` allows for unequal variances; `t` and `f` are those of ordinary least squares."""

    effect: Floats  # the second group minus the first, the slope or the mean; NaN if several columns are tested
    noise: Floats  # the residuals' standard deviation
    t: Floats  # NaN if several columns are tested
    f: Floats
    explained: Floats  # partial eta squared
    freedom: Floats  # of the residuals
    # Of three groups or more: each pair's, by their numbers from 0, all corrected together.
    pairs: dict[tuple[int, int], Effects] = field(default_factory=dict)


def _fitted(rows: Floats, design: Design) -> Floats:
    """(6, features): the fields of `Effects`, by least squares on the rows that are not NaN."""
    k, model = design.columns.shape[1], np.hstack([design.contrast, design.nuisance])
    scales = np.linalg.norm(model, axis=0)
    model, known = model / scales, np.isfinite(rows)
    if design.has_constant:
        rows = rows - np.nansum(rows, axis=0) / np.maximum(known.sum(axis=0), 1)
    rows, weights = np.nan_to_num(rows), known[:, :1] if known.all() else known
    grams = np.tensordot(weights.T, model[:, :, None] * model[:, None], 1)
    sound = np.linalg.eigvalsh(grams)[:, 0] > 1e-13
    inverses = np.linalg.inv(np.where(sound[:, None, None], grams, np.eye(len(scales))))
    sizes = (inverses @ (rows.T @ model)[..., None])[..., 0]
    sizes[np.abs(sizes) < 1e-14 * np.linalg.norm(rows, axis=0)[:, None]] = 0
    freedom = design.shares @ known - len(scales)
    explained = (sizes[:, None, :k] @ np.linalg.inv(inverses[:, :k, :k]) @ sizes[:, :k, None]).ravel()
    left = (((rows - model @ sizes.T) * known) ** 2).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        f, effect = explained / k / (left / freedom), sizes[:, 0] / scales[0] if k == 1 else np.full(len(left), np.nan)
        found = [
            effect,
            np.sqrt(left / freedom),
            np.sign(effect) * np.sqrt(f),
            f,
            explained / (explained + left),
            freedom,
        ]
    return np.where(sound & (freedom > 0.5), found, np.nan)


def estimates(member: Member) -> Floats:
    """The fields that `Effects` adds, of which the first is the effect."""
    fields = np.full((6, member.values.shape[1]), np.nan)
    for columns, design in member.patterns() if member.values.shape[2] == 1 else ():
        step = max(_CHUNK // len(design.subjects), 1)
        for part in np.split(columns, range(step, len(columns), step)):
            rows = member.values[..., 0][np.ix_(design.subjects, part)].astype(float)
            fields[:, part] = _fitted(design.reduced(rows), design)
    return fields


def _with_effects(found: Tested, member: Member) -> Effects:
    names = "effect", "noise", "t", "f", "explained", "freedom"
    return Effects(**vars(found), **dict(zip(names, estimates(member))), pairs={})


def family_effects(family: Sequence[Member], options: PermutationOptions) -> tuple[list[Effects], float]:
    """For each member, which share a model; and p for any effect at all."""
    found, global_p = permute(family, options)
    results, pairs = list(map(_with_effects, found, family)), pairs_of(family[0].model)
    paired = [
        (each, pair, replace(x, model=model)) for x, each in zip(family, results) for pair, model in pairs.items()
    ]
    for (each, pair, member), tested in zip(paired, permute([x for *_, x in paired], options)[0]):
        each.pairs[pair] = _with_effects(tested, member)
    return results, global_p


def as_rows(values: Array) -> Floats:
    values = np.asarray(values)
    values = values if values.dtype.kind == "f" else values.astype(float)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"the values have shape {values.shape}", "Give (subjects,) or (subjects, measures)")
    return values.reshape(len(values), -1)


def permutation_test(
    values: Array, model: Model, options: PermutationOptions | None = None, *, on: Surface | Array | None = None
) -> Effects:
    """Test `values`, (subjects,) or (subjects, features), as one family. NaN leaves a subject out of a feature.

    For cluster enhancement, `on` is the surface whose vertices the features are, or the mask of `image[mask]`.

    Raises:
        InputError: the shapes disagree.
    """
    values = as_rows(values)
    if len(values) != subject_count(model):
        raise InputError(f"there are {len(values)} rows for {subject_count(model)} subjects", "Give a row for each")
    graph: Graph | None = None
    if on is not None:
        graph = mesh_graph([on]) if isinstance(on, Surface) else voxel_graph(np.asarray(on, bool))
        if len(graph.sizes) != values.shape[1]:
            raise InputError(f"there are {values.shape[1]} features for {len(graph.sizes)} places", "Give one for each")
    return family_effects([Member(values[..., None], model, graph)], options or PermutationOptions())[0][0]
